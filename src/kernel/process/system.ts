import type { Random } from "../../base/random.js";
import type { Cpu, Model } from "../../machine/hardware.js";
import type { Bill } from "../costs.js";
import type { Host } from "../host.js";
import type { Blocking } from "../wait.js";
import type { Core } from "./core.js";
import type { Futexes } from "./futexes.js";
import type { HostMemoryLimit } from "./host-memory-limit.js";
import type { Load } from "./load.js";
import type { PiFutexes } from "./pi-futexes.js";
import type { Semaphores } from "./semaphores.js";
import type { SignalSender } from "./signal-sender.js";
import type { Task } from "./task.js";

/** The parts of the kernel, as system calls and exception handlers reach them. */
export interface System extends Core {
  /** It holds the registers of the current task. */
  readonly cpu: Cpu;
  /** The processor that i386 programs see. */
  readonly model: Model;
  readonly bill: Bill;
  readonly signals: SignalSender;
  readonly futexes: Futexes;
  readonly piFutexes: PiFutexes;
  readonly semaphores: Semaphores;
  readonly hostMemory: HostMemoryLimit;
  readonly load: Load;
  readonly idleNs: number;
  readonly host: Host;
  /** The guests' source of randomness. */
  readonly random: Random;
  /** A debugger's look at a signal that a task is about to take. It takes no time, and says whether to go on with it. */
  readonly interceptSignal?: (task: Task, signal: number) => Blocking<boolean>;
  /** Tells the user something, once however often it is said. */
  warn(message: string): void;
}
