/** i386's older way in to all of System V's calls, which glibc uses. */
import { Errno, fail } from "../../errno.js";
import { copyWordsIn, copyWordsOut } from "../../user-memory.js";
import { shmctl } from "./segment-control.js";
import { shmat, shmdt, shmget } from "./segments.js";
import { semctl, semget, semtimedop } from "./semaphores.js";
import { finish, type Syscalls } from "./syscall.js";

enum Call {
  SemaphoreOperate = 1,
  SemaphoreGet,
  SemaphoreControl,
  SemaphoreOperateTimed,
  Attach = 21,
  Detach,
  Get,
  Control,
}

export const ipcCalls: Syscalls = {
  *ipc(system, task, call, first, second, third, pointer, fifth) {
    switch (call & 0xffff) {
      case Call.SemaphoreOperate:
        return yield* finish(semtimedop(system, task, first, pointer, second, 0));
      case Call.SemaphoreOperateTimed:
        return yield* finish(semtimedop(system, task, first, pointer, second, fifth));
      case Call.SemaphoreGet:
        return yield* finish(semget(system, task, first, second, third));
      case Call.SemaphoreControl: {
        const [argument] = yield* copyWordsIn(task, pointer || fail(Errno.EINVAL), 1);
        return yield* finish(semctl(system, task, first, second, third, argument));
      }
      case Call.Attach:
        yield* copyWordsOut(task, third, [yield* finish(shmat(system, task, first, pointer, second))]);
        return 0;
      case Call.Detach:
        return yield* finish(shmdt(system, task, pointer));
      case Call.Get:
        return yield* finish(shmget(system, task, first, second, third));
      case Call.Control:
        return yield* finish(shmctl(system, task, first, second, pointer));
      default:
        system.warn("System V message queues are not implemented; their calls return ENOSYS");
        return fail(Errno.ENOSYS);
    }
  },
};
