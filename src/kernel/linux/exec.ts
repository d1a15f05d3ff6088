/** Replaces a process's program with one from the guests' tree. */

import { InputError } from "../../base/errors.js";
import type { Mode } from "../../base/mode.js";
import { lastName } from "../../base/paths.js";
import { isElf } from "../../elf/format.js";
import { type Elf, parseElf } from "../../elf/index.js";
import { Errno, errnoOf, fail } from "../errno.js";
import { asBytes, asText, EXECUTE_BITS } from "../fs/flags.js";
import type { Inode } from "../fs/inode.js";
import { occupant } from "../fs/paths.js";
import { RegularFile } from "../fs/regular-file.js";
import { endProcess, endTask } from "../process/life.js";
import type { System } from "../process/system.js";
import type { Task } from "../process/task.js";
import { Signal } from "../signals/numbers.js";
import { DEFAULT_ACTION, NO_STACK, SIG_IGN } from "../signals/state.js";
import { AddressSpace } from "../vm/address-space.js";
import { FileState } from "../vm/file-state.js";
import type { Blocking } from "../wait.js";
import { headOf, type Image, type Invocation, startProgram } from "./loader.js";
import { abandonMutexes, holdsMutexes } from "./robust-list.js";
import { interpreterLine, MAX_NESTED_SCRIPTS } from "./script.js";

/** One `execve`. It keeps the files that it has looked at alive, as they can be unlinked while it waits for them. */
class Exec {
  private readonly held: RegularFile[] = [];

  constructor(
    private readonly system: System,
    private readonly task: Task,
  ) {}

  /** Follows `#!` lines to an ELF file, and finds its loader. Nothing of the process changes yet. */
  *prepare(inode: Inode, fileName: string, given: string[], environment: string[]): Blocking<Invocation> {
    let [args, name, file] = [given, fileName, this.hold(inode)];
    for (let scripts = 0; scripts <= MAX_NESTED_SCRIPTS; scripts++) {
      const state = new FileState();
      const head = yield* headOf(this.task, file, state);
      const words = interpreterLine(head);
      if (!words) {
        const program = { file, state, elf: this.parse(file, head, Errno.ENOEXEC) };
        const interpreter = yield* this.loaderOf(program.elf);
        const path = asBytes(file.object.name).replace(/^(?!\/)/, "/");
        return { program, interpreter, fileName, path, args, environment };
      }
      args = [...words, name, ...args.slice(1)];
      name = words[0];
      file = this.hold(this.find(name));
    }
    return fail(Errno.ELOOP);
  }

  release(): void {
    for (const file of this.held) file.release();
  }

  private *loaderOf({ interpreter, mode }: Elf): Blocking<Image | undefined> {
    if (interpreter === undefined) return undefined;
    const file = this.hold(this.find(asBytes(interpreter)));
    const state = new FileState();
    const elf = this.parse(file, yield* headOf(this.task, file, state), Errno.ELIBBAD);
    return elf.mode === mode ? { file, state, elf } : fail(Errno.ELIBBAD);
  }

  private find(path: string): Inode {
    return occupant(this.system.files.locate(this.task.process.fs.directory, path, true));
  }

  private hold(inode: Inode): RegularFile {
    if (!(inode instanceof RegularFile) || !(inode.mode & EXECUTE_BITS)) fail(Errno.EACCES);
    inode.retain();
    this.held.push(inode);
    return inode;
  }

  /** The guest gets only an error number, so the user is told what is wrong with an ELF file. */
  private parse({ object }: RegularFile, head: Uint8Array, errno: Errno): Elf {
    try {
      return parseElf(object.name, head, object.sizeBytes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (isElf(head)) this.system.warn(`a guest could not execute ${error.message}`);
      return fail(errno);
    }
  }
}

/** Gives up all that does not outlive a program: other threads, memory, handlers, and some descriptors and timers. */
function shedProgram(system: System, task: Task, mode: Mode): void {
  const { process } = task;
  const { signals, descriptors } = process;
  for (const other of process.tasks.filter((each) => each !== task)) endTask(system, other);
  system.processes.tasks.delete(task.tid);
  task.tid = process.pid;
  system.processes.tasks.set(task.tid, task);
  task.clearedAtExit = 0;
  task.robustList = 0;
  task.signals.stack = NO_STACK;

  system.memory.holds.release(task);
  process.space.release();
  process.space = new AddressSpace(system.memory, mode);
  process.family.leaveParent();
  process.family.exitSignal = Signal.SIGCHLD;
  process.timers.deletePosix();
  const ignored = [...signals.actions].filter(([, { handler }]) => handler === SIG_IGN);
  signals.actions = new Map(ignored.map(([signal]) => [signal, { ...DEFAULT_ACTION, handler: SIG_IGN }]));
  process.descriptors = descriptors.afterExec();
}

/** It fails only while the old program can still be told. After that, the process gets SIGSEGV, as in Linux. */
export function* execute(
  system: System,
  task: Task,
  inode: Inode,
  { fileName, args, environment }: { fileName: string; args: string[]; environment: string[] },
): Blocking<void> {
  const { process } = task;
  const exec = new Exec(system, task);
  try {
    const invocation = yield* exec.prepare(inode, fileName, args, environment);
    if (holdsMutexes(task)) yield* abandonMutexes(system, task);
    shedProgram(system, task, invocation.program.elf.mode);
    if (process.parent) process.name = asText(lastName(fileName));
    try {
      yield* startProgram(system, task, invocation);
    } catch (error) {
      const reason = `its new program does not fit in its address space (${Errno[errnoOf(error)]})`;
      endProcess(system, process, { signal: Signal.SIGSEGV, reason });
    }
  } finally {
    exec.release();
  }
}
