/** The CPU's breakpoints and watchpoints (assembly/debug/). They take no simulated time, and no guest can see them. */
import { WATCH_READ, WATCH_WRITE } from "../../assembly/layout.js";

export interface DebugExports {
  clearPoints(): void;
  addBreakpoint(address: number): void;
  addWatchpoint(address: number, bytes: number, kinds: number): void;
  takeWatchHit(): number;
}

export interface Watchpoint {
  readonly address: number;
  readonly bytes: number;
  /** An instruction that reads and writes one operand counts as a write. */
  readonly on: "read" | "write" | "access";
}

const KINDS = { read: WATCH_READ, write: WATCH_WRITE, access: WATCH_READ | WATCH_WRITE };

export class DebugUnit {
  private watchpoints: readonly Watchpoint[] = [];

  constructor(private readonly wasm: DebugExports) {}

  /**
   * Replaces all points, within MAX_BREAKPOINTS and MAX_WATCHPOINTS. A run ends with budget to spare before an
   * instruction that has a breakpoint, and after one that meets a watchpoint. A fault on fetching the instruction may come first.
   */
  set(breakpoints: Iterable<number>, watchpoints: readonly Watchpoint[]): void {
    const { wasm } = this;
    wasm.clearPoints();
    for (const address of breakpoints) wasm.addBreakpoint(address);
    for (const { address, bytes, on } of watchpoints) wasm.addWatchpoint(address, bytes, KINDS[on]);
    this.watchpoints = watchpoints;
  }

  /** The watchpoint that the last instruction met, if any. The CPU does not go on until it has been taken. */
  takeHit(): Watchpoint | undefined {
    const index = this.wasm.takeWatchHit();
    return index < 0 ? undefined : this.watchpoints[index];
  }
}
