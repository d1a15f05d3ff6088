/** Answers GDB's packets for one process, in the remote protocol's all-stop mode. An empty answer means "unknown". */
import { MAX_BREAKPOINTS, MAX_WATCHPOINTS } from "../../../assembly/layout.js";
import { concatBytes, decodeLatin1 } from "../../base/bytes.js";
import { InputError } from "../../base/errors.js";
import type { Process, Task } from "../../kernel/process/task.js";
import { Signal } from "../../kernel/signals/numbers.js";
import { peekBytes } from "../../kernel/vm/peek.js";
import { pokeBytes } from "../../kernel/vm/poke.js";
import type { Watchpoint } from "../../machine/debug-unit.js";
import type { Sources } from "../explain.js";
import type { Inspector } from "../inspect/inspector.js";
import { type Connection, hexByte, hexOf, MAX_PACKET_BYTES } from "./connection.js";
import { type Action, Execution, type Host, type Stop } from "./execution.js";
import { TargetFiles } from "./files.js";
import { Monitor, type Tabulate } from "./monitor.js";
import { auxiliaryVectorOf, MODULE_FIELD_SYMBOL, tlsBlockOf } from "./process-data.js";
import { registersFor, targetDescription } from "./registers.js";
import { toGdbSignal } from "./signals.js";

export interface StubHost extends Host {
  readonly sources: Sources;
  /** Where the paths of source files start. */
  readonly folder: string;
  readonly tabulate: Tabulate;
  /** Spells out the characters in a guest's names that could drive a terminal. */
  readonly printable: (text: string) => string;
}

/** Undefined is no answer at all. */
type Answer = string | undefined;

const OK = "OK";
const ERROR = "E01";

const FEATURES = [
  `PacketSize=${MAX_PACKET_BYTES.toString(16)}`,
  ...["features", "auxv", "exec-file"].map((object) => `qXfer:${object}:read+`),
  ...["QStartNoAckMode", "multiprocess", "swbreak", "hwbreak", "exec-events", "no-resumed"].map((name) => `${name}+`),
];

/** By the digit after `Z`. */
const WATCHES: Record<string, Watchpoint["on"]> = { 2: "write", 3: "read", 4: "access" };
const WATCH_NAMES = { write: "watch", read: "rwatch", access: "awatch" };

const ENDINGS = {
  deadlock: "The run has ended in deadlock: no thread can ever wake.",
  time: "The run has reached its time limit.",
  exit: "The run has ended.",
};

const numberOf = (hex: string): number => Number.parseInt(hex, 16);

export class Stub {
  /** GDB has detached or killed the process, or the process has ended. */
  isOver = false;
  private readonly execution: Execution;
  private readonly monitor: Monitor;
  private readonly files: TargetFiles;
  private clientFeatures: string[] = [];
  private selected: Task;
  /** The thread for the old packets `c` and `s`. */
  private toResume: number | undefined = undefined;
  private lastStop: Stop;
  private hasSaidEnd = false;
  private auxiliaryVector: Uint8Array;
  private moduleField: number | undefined = undefined;
  /** The explanation of the fault that the program is about to stop for. */
  private notice: readonly string[] = [];
  /** The breakpoints that are set, as `0,address` for software and `1,address` for hardware. */
  private readonly breakpoints = new Map<string, number>();

  /** The process is paused before its first instruction. */
  constructor(
    private readonly connection: Connection,
    private readonly inspector: Inspector,
    private readonly process: Process,
    private readonly host: StubHost,
  ) {
    this.execution = new Execution(inspector, process, host);
    this.monitor = new Monitor(inspector, process, host.sources, host.tabulate, (task, lines) => {
      this.execution.wanted = task;
      this.notice = lines;
    });
    this.files = new TargetFiles(inspector.kernel.host.root, process, host.sources.optionsFor, host.folder);
    this.selected = this.execution.anyThread();
    this.lastStop = { kind: "thread", task: this.selected, signal: toGdbSignal(Signal.SIGTRAP) };
    this.auxiliaryVector = auxiliaryVectorOf(process.space);
  }

  private readonly handlers: [RegExp, (...parts: string[]) => Answer | Promise<Answer>][] = [
    [/^m([\da-f]+),([\da-f]+)$/, (address, length) => this.readMemory(numberOf(address), numberOf(length))],
    [/^M([\da-f]+),[\da-f]+:((?:[\da-f]{2})*)$/, (address, hex) => this.writeMemory(numberOf(address), hex)],
    [/^g$/, () => this.readRegisters()],
    [/^P([\da-f]+)=([\da-f]+)$/, (number, hex) => this.writeRegister(numberOf(number), hex)],
    [
      /^([Zz])([0-4]),([\da-f]+),([\da-f]+)$/,
      (z, type, at, size) => this.setPoint(z === "Z", type, numberOf(at), numberOf(size)),
    ],
    [/^vCont\?$/, () => "vCont;c;C;s;S"],
    [/^vCont;(.+)$/, (actions) => this.resume(actions.split(";"))],
    [
      /^([cs]|[CS][\da-f]{2})$/,
      (action) =>
        this.resume([
          `${action}:${(this.toResume ?? this.selected.tid).toString(16)}`,
          ...(this.toResume ? [] : ["c"]),
        ]),
    ],
    [/^\?$/, () => this.describe(this.lastStop)],
    [/^H([cg])(.+)$/, (use, id) => this.select(use, id)],
    [/^T(.+)$/, (id) => (this.taskOf(id) ? OK : ERROR)],
    [/^qC$/, () => `QC${this.idOf(this.selected)}`],
    [/^qfThreadInfo$/, () => this.listThreads()],
    [/^qsThreadInfo$/, () => "l"],
    [/^qThreadExtraInfo,(.+)$/, (id) => hexOf(this.taskOf(id)?.state ?? "dead")],
    [/^qSupported:?(.*)$/, (features) => this.negotiate(features)],
    [/^QStartNoAckMode$/, () => this.stopAcknowledging()],
    // So GDB's `quit` lets the run go on to its end.
    [/^qAttached/, () => "1"],
    [
      /^qXfer:([\w-]+):read:[^:]*:([\da-f]+),([\da-f]+)$/,
      (object, offset, length) => this.transfer(object, numberOf(offset), numberOf(length)),
    ],
    [/^vFile:(\w+):(.*)$/, (operation, args) => this.files.answer(operation, args.split(","))],
    [/^qSymbol:([\da-f]*):([\da-f]*)$/, (value, name) => this.takeSymbol(value, name)],
    [
      /^qGetTLSAddr:([^,]+),([\da-f]+),([\da-f]+)$/,
      (id, offset, map) => this.locateTls(id, numberOf(offset), numberOf(map)),
    ],
    [/^qRcmd,([\da-f]*)$/, (hex) => this.runMonitor(Buffer.from(hex, "hex").toString())],
    [/^D(;.*)?$/, () => this.leave(OK)],
    [/^(k$|vKill;)/, (packet) => this.kill(packet === "k" ? undefined : OK)],
  ];

  answer(packet: string): Answer | Promise<Answer> {
    for (const [pattern, handler] of this.handlers) {
      const match = pattern.exec(packet);
      if (match) return handler(...match.slice(1));
    }
    return "";
  }

  close(): void {
    this.monitor.close();
  }

  private negotiate(features: string): string {
    this.clientFeatures = features.split(";");
    return FEATURES.join(";");
  }

  private clientHas(feature: string): boolean {
    return this.clientFeatures.includes(`${feature}+`);
  }

  private stopAcknowledging(): string {
    this.connection.acknowledges = false;
    return OK;
  }

  private idOf({ tid }: Task): string {
    return `${this.clientHas("multiprocess") ? `p${this.process.pid.toString(16)}.` : ""}${tid.toString(16)}`;
  }

  /** Undefined for the ids that mean all threads, or any. */
  private tidOf(id: string): number | undefined {
    const tid = numberOf(id.replace(/^p[^.]*\.?/, ""));
    return tid > 0 ? tid : undefined;
  }

  private taskOf(id: string): Task | undefined {
    const wanted = this.tidOf(id);
    return wanted === undefined ? this.execution.anyThread() : this.process.tasks.find(({ tid }) => tid === wanted);
  }

  private select(use: string, id: string): string {
    const task = this.taskOf(id);
    if (use === "c") this.toResume = this.tidOf(id);
    else this.selected = task ?? this.selected;
    return task ? OK : ERROR;
  }

  private listThreads(): string {
    this.execution.abandonSteps();
    return `m${this.process.tasks.map((task) => this.idOf(task)).join(",")}`;
  }

  private readMemory(address: number, length: number): string {
    return hexOf(peekBytes(this.process.space, address, Math.min(length, MAX_PACKET_BYTES / 2))) || ERROR;
  }

  private writeMemory(address: number, hex: string): string {
    return pokeBytes(this.process.space, address, Buffer.from(hex, "hex")) ? OK : ERROR;
  }

  private readRegisters(): string {
    const { space } = this.process;
    const registers = registersFor(space.mode);
    return hexOf(
      this.inspector.withRegisters(this.selected, (cpu) => concatBytes(registers.map(({ read }) => read(cpu, space)))),
    );
  }

  /** A thread in a system call would go on waiting, and then overwrite a register with the call's result. */
  private writeRegister(number: number, hex: string): string {
    const { inspector, selected } = this;
    const register = registersFor(selected.space.mode)[number];
    if (hex.length !== 2 * register?.bytes || inspector.isInSystemCall(selected)) return ERROR;
    return inspector.withRegisters(selected, (cpu) => register.write(cpu, Buffer.from(hex, "hex"))) ? OK : ERROR;
  }

  private setPoint(isSet: boolean, type: string, address: number, bytes: number): string {
    const { execution, breakpoints } = this;
    const on = WATCHES[type];
    if (isSet && (on ? execution.watchpoints.length >= MAX_WATCHPOINTS : breakpoints.size >= MAX_BREAKPOINTS - 1))
      return ERROR;
    if (on) {
      const others = execution.watchpoints.filter(
        (each) => each.address !== address || each.bytes !== bytes || each.on !== on,
      );
      execution.watchpoints = isSet ? [...others, { address, bytes, on }] : others;
    } else {
      if (isSet) breakpoints.set(`${type},${address}`, address);
      else breakpoints.delete(`${type},${address}`);
      execution.breakpoints = [...breakpoints.values()];
    }
    return OK;
  }

  private transfer(object: string, offset: number, length: number): string {
    const { space, executable } = this.process;
    const objects = new Map([
      ["features", () => targetDescription(space.mode)],
      ["auxv", () => decodeLatin1(this.auxiliaryVector)],
      ["exec-file", () => executable?.path],
    ]);
    const whole = objects.get(object)?.();
    if (whole === undefined) return "";
    return (offset + length < whole.length ? "m" : "l") + whole.slice(offset, offset + length);
  }

  /** GDB offers to look symbols up whenever it has loaded a file. */
  private takeSymbol(value: string, name: string): string {
    if (value) this.moduleField = numberOf(value);
    return name ? OK : `qSymbol:${hexOf(MODULE_FIELD_SYMBOL)}`;
  }

  private locateTls(id: string, offset: number, linkMap: number): string {
    const task = this.taskOf(id);
    const block =
      task && this.inspector.withRegisters(task, (cpu) => tlsBlockOf(task.space, cpu, linkMap, this.moduleField));
    return block === undefined ? ERROR : (block + offset).toString(16);
  }

  private print(lines: readonly string[]): void {
    this.connection.print(lines.map(this.host.printable));
  }

  /** GDB has no way to show the text of an error here, so it is printed as output. */
  private runMonitor(line: string): string {
    try {
      this.print(this.monitor.run(line, this.selected));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.print([error.message]);
    }
    return OK;
  }

  private async resume(words: readonly string[]): Promise<Answer> {
    const { connection, execution } = this;
    const actions: Action[] = [];
    for (const word of words) {
      const [, verb, signal = "0", id = "0"] = /^([cs])([\da-f]{2})?(?::(.+))?$/i.exec(word) ?? [];
      if (!verb) return ERROR;
      actions.push({ steps: /s/i.test(verb), signal: numberOf(signal), tid: this.tidOf(id) });
    }
    const stop = await execution.resume(actions, () => connection.isInterrupted || connection.isClosed);
    if (!stop) return this.leave(undefined);
    if (stop.kind === "thread" && stop.signal === toGdbSignal(Signal.SIGINT)) connection.isInterrupted = false;
    if (!execution.wanted && this.notice.length > 0) {
      this.print(["", ...this.notice]);
      this.notice = [];
    }
    this.lastStop = stop.kind === "end" ? this.stopAtEnd(ENDINGS[stop.end]) : stop;
    if (this.lastStop.kind === "thread") this.selected = this.lastStop.task;
    if (stop.kind === "thread" && stop.cause === "exec") {
      this.breakpoints.clear();
      this.moduleField = undefined;
      this.auxiliaryVector = auxiliaryVectorOf(this.process.space);
    }
    return this.describe(this.lastStop);
  }

  /** A process that outlives its run can be looked at once more. */
  private stopAtEnd(message: string): Stop {
    if (this.hasSaidEnd) return { kind: "exit" };
    this.hasSaidEnd = true;
    this.print(["", message]);
    return {
      kind: "thread",
      task:
        this.lastStop.kind === "thread" && this.lastStop.task.isAlive ? this.lastStop.task : this.execution.anyThread(),
      signal: 0,
    };
  }

  private describe(stop: Stop): string {
    const { process } = this;
    if (stop.kind === "noneResumed") return "N";
    if (stop.kind === "thread") return `T${hexByte(stop.signal)}${this.causeOf(stop)}thread:${this.idOf(stop.task)};`;
    const { exitCode, signal = Signal.SIGKILL, reason } = process.ending ?? {};
    if (reason) this.print([`The kernel ended the process: ${reason}`]);
    const status = exitCode === undefined ? `X${hexByte(toGdbSignal(signal))}` : `W${hexByte(exitCode)}`;
    return this.leave(status + (this.clientHas("multiprocess") ? `;process:${process.pid.toString(16)}` : ""));
  }

  private causeOf({ cause, task }: Extract<Stop, { kind: "thread" }>): string {
    if (typeof cause === "object") return `${WATCH_NAMES[cause.on]}:${cause.address.toString(16)};`;
    if (cause === "exec" && this.clientHas("exec-events")) {
      return `exec:${hexOf(Buffer.from(this.process.executable?.path ?? "", "latin1"))};`;
    }
    const kind = this.breakpoints.has(`0,${this.inspector.withRegisters(task, ({ ip }) => ip)}`)
      ? "swbreak"
      : "hwbreak";
    return cause === "breakpoint" && this.clientHas(kind) ? `${kind}:;` : "";
  }

  private kill(answer: Answer): Answer {
    this.inspector.dropSignal();
    this.inspector.sendSignal(this.execution.anyThread(), Signal.SIGKILL);
    return this.leave(answer);
  }

  private leave<Given extends Answer>(answer: Given): Given {
    this.isOver = true;
    return answer;
  }
}
