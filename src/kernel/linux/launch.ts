/** Starts the processes that an experiment names. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { InputError } from "../../base/errors.js";
import type { SourceLine } from "../../base/source-lines.js";
import { type Elf, parseElf } from "../../elf/index.js";
import { Errno, errnoOf } from "../errno.js";
import { Directory } from "../fs/directory.js";
import { asBytes } from "../fs/flags.js";
import { RegularFile } from "../fs/regular-file.js";
import { addProcess, endProcess, startTask } from "../process/life.js";
import type { System } from "../process/system.js";
import { Process, Task } from "../process/task.js";
import { Signal } from "../signals/numbers.js";
import { AddressSpace } from "../vm/address-space.js";
import { FileState } from "../vm/file-state.js";
import { MemoryObject, originalOf } from "../vm/page.js";
import type { Blocking } from "../wait.js";
import { headOf, type Image, type Images, startProgram } from "./loader.js";

export interface Program {
  /** Without its folder, so that results do not depend on where the file lies. */
  readonly name: string;
  /** With a `summary`, they are read only if they are asked for. */
  readonly bytes: Uint8Array;
  /** All that a run needs of a program that the guests' tree holds. Such a file can be large. */
  readonly summary?: { readonly elf: Elf; readonly sha256: string };
  /** Its path in the guests' tree, if it lies inside the root. */
  readonly path?: string;
  /** Without one, it is started by its name. */
  readonly command?: Command;
  /** For whoever explains a run: the lines of its source, if Faultline assembled it. */
  readonly lines?: readonly SourceLine[];
}

/** How a shell would start a program or a script. */
export interface Command {
  /** The path that `execve` is given. */
  readonly fileName: string;
  /** What comes before the arguments: the program's own word, or a `#!` line and the script. */
  readonly words: readonly string[];
  readonly isFromPath?: boolean;
}

export interface Launch {
  /** Launches of one Program object share its pages. */
  readonly program: Program;
  readonly name: string;
  readonly args: readonly string[];
  readonly environment: Readonly<Record<string, string>>;
  /** The absolute path of the folder that it starts in. */
  readonly directory: string;
  readonly startNs: number;
  readonly nice: number;
  readonly isBackground: boolean;
  readonly set?: string;
  readonly sharePages?: number;
}

export function elfOf(program: Program): Elf {
  return program.summary?.elf ?? parseElf(program.name, program.bytes, program.bytes.length);
}

/** A program from outside the root goes on the device as a file with no name in the guests' tree. */
function fileOf({ files }: System, program: Program): RegularFile {
  const inRoot = program.path === undefined ? undefined : files.fileAt(program.path);
  if (inRoot) return inRoot;
  const { name, bytes } = program;
  return new RegularFile(files.volume, 0o755, new MemoryObject(name, bytes.length, originalOf(bytes)));
}

function loaderOf({ files }: System, name: string, path: string): Image {
  const file = files.fileAt(path);
  const original = file?.object.original;
  if (!file || !original) {
    const cure = "put it there with the program's libraries, or build the program with -static";
    throw new InputError(`${name} is dynamically linked, and its loader ${path} is not in the root; ${cure}`);
  }
  return {
    file,
    state: new FileState(),
    elf: parseElf(`${path} in the root`, original.read(0, PAGE_SIZE), original.sizeBytes),
  };
}

/** Finds a program and its loader before the run starts, and keeps them until it ends. */
export function install(system: System, program: Program): Images {
  const { name } = program;
  const elf = elfOf(program);
  const file = fileOf(system, program);
  const interpreter = elf.interpreter === undefined ? undefined : loaderOf(system, name, elf.interpreter);
  if (interpreter && interpreter.elf.mode !== elf.mode) {
    throw new InputError(`${name} is for ${elf.mode}, but its loader ${elf.interpreter} is not; give it one that is`);
  }
  file.retain();
  interpreter?.file.retain();
  if (!system.files.programs.has(name)) system.files.programs.set(name, file);
  return { program: { file, state: new FileState(), elf }, interpreter };
}

/** Opens an image for one start. Its headers are known already, so they are read only to do as `execve` does. */
function* reopen(system: System, task: Task, image: Image): Blocking<Image> {
  const state = new FileState();
  if (system.memory.features.eagerExec) yield* headOf(task, image.file, state);
  return { ...image, state };
}

function* begin(system: System, task: Task, launch: Launch, installed: Images): Blocking<void> {
  const { name, path = `/${name}`, command = { fileName: name, words: [name] } } = launch.program;
  const args = [...command.words, ...launch.args].map(asBytes);
  const fileName = asBytes(command.fileName);
  const environment = Object.entries(launch.environment).map(([key, value]) => asBytes(`${key}=${value}`));
  try {
    const program = yield* reopen(system, task, installed.program);
    const interpreter = installed.interpreter && (yield* reopen(system, task, installed.interpreter));
    yield* startProgram(system, task, { program, interpreter, fileName, path: asBytes(path), args, environment });
  } catch (error) {
    const errno = errnoOf(error);
    if (errno !== Errno.EIO) throw new InputError(`${name} does not fit in its address space (${Errno[errno]})`);
    endProcess(system, task.process, { signal: Signal.SIGBUS, reason: "the device failed to read its program" });
  }
}

function directoryOf({ files }: System, { name, directory }: Launch): Directory {
  const inode = files.inodeAt(directory);
  if (inode instanceof Directory) return inode;
  const cure = "choose another with --cwd, or show them one with --host or --root";
  throw new InputError(`${name} cannot start in ${directory}, as the guests have no such folder; ${cure}`);
}

export function launchProcess(system: System, launch: Launch, images: Images): void {
  const process = new Process(system, {
    account: { pid: system.processes.newId(), set: launch.set, sharePages: launch.sharePages },
    name: launch.name,
    isBackground: launch.isBackground,
    space: new AddressSpace(system.memory, images.program.elf.mode),
    descriptors: system.files.firstDescriptors(),
    fs: { directory: directoryOf(system, launch), umask: 0o022 },
  });
  const task = new Task(system.dispatcher, process.pid, process, launch.nice);
  task.activity = begin(system, task, launch, images);
  addProcess(system, process);
  startTask(system, task);
}
