/** One boot of a plan. It only goes forwards, and remembers where it was, so that another boot can be sent there. */
import { machine } from "playground:files";
import type { Plan } from "../../experiment/plan.js";
import { Explainer, type FaultExplanation } from "../../run/inspect/explainer.js";
import { type Goal, Inspector, type Pause } from "../../run/inspect/inspector.js";
import type { RunResult } from "../../run/result.js";
import { Simulation } from "../../run/simulation.js";
import { inflate } from "../inflate.js";
import { FaultCounter } from "./fault-rate.js";

const MAX_OUTPUT_CHARACTERS = 20_000;

let compiled: WebAssembly.Module | undefined;

export class Run {
  readonly inspector: Inspector;
  readonly faults: FaultCounter;
  pause: Pause;
  /** Positions: of the first instruction, of the last fault before here, and of the last step if the run stepped here. */
  readonly start: number;
  faultBefore: number;
  stepBefore: number | undefined = undefined;
  lastFault: FaultExplanation | undefined = undefined;
  output = "";
  private readonly simulation: Simulation;
  private finished: Promise<RunResult> | undefined = undefined;
  /** What a reader's policy threw. The kernel was cut short in the middle of a step, and cannot go on. */
  private failure: unknown = undefined;

  constructor(plan: Plan) {
    const decoder = new TextDecoder();
    const write = (_: unknown, bytes: Uint8Array): boolean => {
      this.output = (this.output + decoder.decode(bytes, { stream: true })).slice(-MAX_OUTPUT_CHARACTERS);
      return true;
    };
    compiled ??= new WebAssembly.Module(machine);
    const streams = { read: () => new Uint8Array(0), write };
    this.simulation = new Simulation(plan, { module: compiled, streams, inflate, warn() {} });
    this.inspector = new Inspector(this.simulation);
    this.faults = new FaultCounter(this.simulation.kernel);
    new Explainer(this.simulation.kernel, (fault) => {
      this.lastFault = fault;
    });
    this.pause = this.inspector.advance({ instructions: 0 });
    this.start = this.faultBefore = this.position;
  }

  get position(): number {
    return this.inspector.position;
  }

  /** The goal must include resolved faults, or they are not remembered. */
  advance(goal: Goal): Pause {
    if (this.failure) throw this.failure;
    const { position, pause } = this;
    if (pause.reason === "end") return pause;
    if (pause.reason === "resolved") this.faultBefore = position;
    if (goal.instructions === undefined) this.stepBefore = undefined;
    else if (pause.reason !== "busy") this.stepBefore = position;
    try {
      this.pause = this.inspector.advance(goal);
    } catch (error) {
      this.failure = error;
      this.stepBefore = position;
      throw error;
    }
    return this.pause;
  }

  /** A run that is sent to its last position pauses there before it says that it has ended. */
  noticeEnd(): void {
    const pause = this.inspector.advance({ position: this.position });
    if (pause.reason === "end") this.pause = pause;
  }

  /** Undefined until the run has ended. */
  result(): Promise<RunResult> | undefined {
    if (this.pause.reason === "end") this.finished ??= this.simulation.finish(this.pause.end);
    return this.finished;
  }
}
