/** Carries out the page's commands in order. Runs repeat exactly, so going back is a replay from the start. */
import { InputError, messageOf } from "../../base/errors.js";
import type { Program } from "../../kernel/linux/launch.js";
import type { Goal } from "../../run/inspect/inspector.js";
import type { Command, Report, Target } from "../messages.js";
import type { Setup } from "../setup.js";
import { Run } from "./run.js";
import { loadProgram, planOf } from "./sources.js";
import { Viewer } from "./viewer.js";

/** An instruction that faults takes three steps: the CPU raises the fault, the kernel resolves it, and it runs again. */
const STEP: Goal = { instructions: 1, faults: ["raised", "resolved"] };
const FAULT: Goal = { faults: ["resolved"] };

/** A replay takes this much of the end of its way in steps, to learn where the last of them began. */
const POSITIONS_STEPPED = 256;

/** The worker reads its messages this often, and reports at every few turns. */
const TURN_MS = 40;
const TURNS_BETWEEN_REPORTS = 3;

/** A key that is held down must not leave a long queue behind. */
const MAX_COMMANDS_WAITING = 16;

class Cancelled extends Error {}

export class Session {
  private readonly program: Promise<Program>;
  private shown: { run: Run; viewer: Viewer } | undefined = undefined;
  private target: Target | undefined = undefined;
  private waiting: Command[] = [];
  private present: Command | undefined = undefined;
  private isCancelled = false;
  private turnEndsMs = 0;
  private turns = 0;
  private farthest = 0;

  constructor(
    private readonly setup: Setup,
    private readonly report: (report: Report) => void,
  ) {
    this.program = loadProgram(setup);
    this.command("restart");
  }

  command(command: Command): void {
    if (command === "pause" || command === "restart" || typeof command === "number" || this.present === "run") {
      this.isCancelled = true;
      this.waiting = [];
    }
    if (this.waiting.length < MAX_COMMANDS_WAITING) this.waiting.push(command);
    if (this.present === undefined) void this.work();
  }

  walk(target: Target | undefined): void {
    this.target = target;
    if (this.present === undefined) this.command("pause");
  }

  private async work(): Promise<void> {
    for (this.present = this.waiting.shift(); this.present !== undefined; this.present = this.waiting.shift()) {
      this.isCancelled = false;
      this.turns = 0;
      this.turnEndsMs = performance.now() + TURN_MS;
      try {
        await this.carryOut(this.present);
        this.report({ ...(await this.look()), isBusy: this.waiting.length > 0 });
      } catch (error) {
        if (error instanceof Cancelled) continue;
        const cause = error instanceof InputError ? error.message : `the machine has failed: ${messageOf(error)}`;
        this.waiting = [];
        this.report({ isBusy: false, error: cause });
      }
    }
  }

  private async look(): Promise<Partial<Report>> {
    if (!this.shown) return {};
    const { start, position } = this.shown.run;
    this.farthest = Math.max(this.farthest, position);
    return {
      snapshot: { ...(await this.shown.viewer.snapshot()), extent: { start, position, farthest: this.farthest } },
    };
  }

  private async carryOut(command: Command): Promise<void> {
    if (command === "restart" || !this.shown) return this.goTo(0);
    if (typeof command === "number") return this.goTo(command);
    const { run } = this.shown;
    const progress = () => this.look();
    if (command === "step") await this.advance(run, STEP, progress);
    if (command === "nextFault") await this.advance(run, FAULT, progress);
    if (command === "run") await this.advance(run, FAULT, progress, () => false);
    if (command === "previousFault") await this.goTo(run.faultBefore);
    if (command === "back") await this.goTo(run.stepBefore ?? (await this.replay(run.position)).run.stepBefore ?? 0);
  }

  private async goTo(position: number): Promise<void> {
    this.shown = await this.replay(position);
  }

  private async replay(position: number): Promise<{ run: Run; viewer: Viewer }> {
    const program = await this.program;
    const run = new Run(await planOf(this.setup, program));
    const viewer = new Viewer(run, program, () => this.target);
    const progress = async () => ({ replayed: run.position / position });
    for (const goal of [
      { ...FAULT, position: position - POSITIONS_STEPPED },
      { ...STEP, position },
    ]) {
      const isThere = () => run.position >= goal.position;
      if (!isThere()) await this.advance(run, goal, progress, isThere);
    }
    run.noticeEnd();
    return { run, viewer };
  }

  /** Goes from pause to pause until one `isLast`, or the run ends. */
  private async advance(
    run: Run,
    goal: Goal,
    progress: () => Promise<Partial<Report>>,
    isLast = () => true,
  ): Promise<void> {
    for (;;) {
      const { reason } = run.advance({ ...goal, hostMs: this.turnEndsMs - performance.now() });
      if (reason === "end" || (reason !== "busy" && isLast())) return;
      if (performance.now() < this.turnEndsMs) continue;
      if (++this.turns % TURNS_BETWEEN_REPORTS === 0) this.report({ ...(await progress()), isBusy: true });
      await new Promise((resolve) => setTimeout(resolve));
      if (this.isCancelled) throw new Cancelled();
      this.turnEndsMs = performance.now() + TURN_MS;
    }
  }
}
