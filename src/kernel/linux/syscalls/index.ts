import type { Mode } from "../../../base/mode.js";
import { EAX } from "../../../machine/hardware.js";
import { Errno, errnoOf, fail } from "../../errno.js";
import type { System } from "../../process/system.js";
import type { Task } from "../../process/task.js";
import type { Blocking } from "../../wait.js";
import { argumentsOf, callNumber } from "../abi/abi.js";
import { ABIS } from "../abi/index.js";
import { deliverSignals, mayRestart } from "../signals/deliver.js";
import { adviceCalls } from "./advice.js";
import { attributeCalls } from "./attributes.js";
import { capabilityCalls } from "./capabilities.js";
import { childCalls } from "./children.js";
import { clockCalls } from "./clocks.js";
import { descriptorCalls } from "./descriptors.js";
import { epollCalls } from "./epoll.js";
import { eventFileCalls } from "./event-files.js";
import { futexCalls } from "./futex.js";
import { identityCalls } from "./identity.js";
import { ipcCalls } from "./ipc.js";
import { killCalls } from "./kill.js";
import { lockCalls } from "./locks.js";
import { memoryCalls } from "./memory.js";
import { mmapCalls } from "./mmap.js";
import { pollCalls } from "./poll.js";
import { probeCalls } from "./probes.js";
import { processCalls } from "./processes.js";
import { REFUSALS } from "./refusals.js";
import { residencyCalls } from "./residency.js";
import { resourceCalls } from "./resources.js";
import { schedulingCalls } from "./scheduling.js";
import { segmentCalls } from "./segments.js";
import { semaphoreCalls } from "./semaphores.js";
import { signalActionCalls } from "./signal-actions.js";
import { socketCalls } from "./sockets.js";
import { statusCalls } from "./status.js";
import { NO_RESULT, type Syscall } from "./syscall.js";
import { threadCalls } from "./threads.js";
import { timerCalls } from "./timers.js";
import { transferCalls } from "./transfers.js";
import { treeCalls } from "./tree.js";

/** Every system call that works. */
export const SYSCALLS: ReadonlyMap<string, Syscall> = new Map(
  [
    adviceCalls,
    attributeCalls,
    capabilityCalls,
    childCalls,
    clockCalls,
    descriptorCalls,
    epollCalls,
    eventFileCalls,
    futexCalls,
    identityCalls,
    ipcCalls,
    killCalls,
    lockCalls,
    memoryCalls,
    mmapCalls,
    pollCalls,
    probeCalls,
    processCalls,
    residencyCalls,
    resourceCalls,
    schedulingCalls,
    segmentCalls,
    semaphoreCalls,
    signalActionCalls,
    socketCalls,
    statusCalls,
    threadCalls,
    timerCalls,
    transferCalls,
    treeCalls,
  ].flatMap((calls) => Object.entries<Syscall>(calls)),
);

/** Faults and `fork` aside, no call makes more than a pipe's two descriptors, or two parts of a mapping. */
const RECORDS_PER_CALL = 2;

function refuse(system: System, number: number, name: string | undefined): never {
  const errno = REFUSALS.get(name ?? "");
  if (!errno) system.warn(`system call ${name ? `${name} (${number})` : number} is not implemented; it returns ENOSYS`);
  fail(errno ?? Errno.ENOSYS);
}

/** Carries out the call that the current task's registers describe, and leaves the result in EAX. */
export function* handleSyscall(system: System, task: Task, mode: Mode): Blocking<void> {
  const { cpu } = system;
  const abi = ABIS[mode];
  const number = callNumber(cpu);
  const call = abi.calls.get(number);
  let errno: Errno | undefined;
  task.abi = mode;
  system.hostMemory.add(RECORDS_PER_CALL);
  try {
    const body = call && SYSCALLS.get(call.name);
    if (!call || !body) refuse(system, number, call?.name);
    const outcome = body(system, task, ...argumentsOf(cpu, abi, call));
    const result = typeof outcome === "number" ? outcome : yield* outcome;
    if (!Object.is(result, NO_RESULT)) cpu.setRegister(EAX, result);
  } catch (error) {
    errno = errnoOf(error);
    cpu.setRegister(EAX, mayRestart(errno) ? -Errno.EINTR : -errno);
  }
  if (task.isAlive && (task.hasSignal || mayRestart(errno) || task.signals.savedMask !== undefined)) {
    yield* deliverSignals(system, task, { number, errno });
  }
}
