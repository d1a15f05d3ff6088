/** Lays a program out in an empty address space. Nothing is read: each page comes when it is first touched. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { decodeLatin1, encodeLatin1 } from "../../base/bytes.js";
import { lastName } from "../../base/paths.js";
import type { Elf } from "../../elf/index.js";
import { ESP, type Model } from "../../machine/hardware.js";
import { Errno, fail } from "../errno.js";
import type { RegularFile } from "../fs/regular-file.js";
import { Resource } from "../limits.js";
import { readObject } from "../object-bytes.js";
import type { System } from "../process/system.js";
import type { Task } from "../process/task.js";
import { copyOut } from "../user-memory.js";
import type { AddressSpace } from "../vm/address-space.js";
import { Fault } from "../vm/fault.js";
import type { FileState } from "../vm/file-state.js";
import type { Startup } from "../vm/layout.js";
import { pagesFor } from "../vm/layout.js";
import { newRegion, PROT_EXEC, PROT_READ, PROT_WRITE } from "../vm/regions.js";
import type { Blocking } from "../wait.js";
import { buildStack } from "./initial-stack.js";

export interface Image {
  readonly file: RegularFile;
  readonly elf: Elf;
  /** Of the file as it was opened for this start. */
  readonly state: FileState;
}

export interface Images {
  readonly program: Image;
  /** The loader that a dynamic program names. */
  readonly interpreter?: Image;
}

/** Its strings have one character a byte. */
export interface Invocation extends Images {
  /** The program as it was asked for, and its absolute path. */
  readonly fileName: string;
  readonly path: string;
  readonly args: readonly string[];
  readonly environment: readonly string[];
}

const FIRST_STACK_PAGES = 32;
export const COMMAND_BYTES = 15;

/** The first page of a file that is to be executed. */
export function headOf(task: Task, { object }: RegularFile, file: FileState): Blocking<Uint8Array> {
  return readObject(task, { object, file }, 0, PAGE_SIZE);
}

function endOf({ segments }: Elf): number {
  return Math.max(...segments.map(({ address, memoryBytes }) => address + memoryBytes));
}

/** Maps the three kinds of page: code and initialized data from the file, and zero-fill beyond them. */
function mapSegments(space: AddressSpace, { file: { object }, elf, state: file }: Image, bias: number): void {
  if (bias + endOf(elf) > space.layout.endPage * PAGE_SIZE) fail(Errno.ENOMEM);
  for (const segment of elf.segments) {
    const { offset, fileBytes, memoryBytes } = segment;
    const address = segment.address + bias;
    const protection =
      (segment.readable ? PROT_READ : 0) | (segment.writable ? PROT_WRITE : 0) | (segment.executable ? PROT_EXEC : 0);
    const first = Math.floor(address / PAGE_SIZE);
    const fileEnd = fileBytes > 0 ? pagesFor(address + fileBytes) : first;
    const end = pagesFor(address + memoryBytes);
    const objectLimit = memoryBytes > fileBytes ? offset + fileBytes : undefined;
    const objectPage = Math.floor(offset / PAGE_SIZE);
    if (fileEnd > first) space.map(newRegion(first, fileEnd, protection, { object, file, objectPage, objectLimit }));
    if (end > fileEnd) space.map(newRegion(fileEnd, end, protection, { name: "[bss]" }));
  }
}

/** Linux clears what follows a segment's data in its last page as it maps it, which is that page's first write. */
function* clearTails(task: Task, { elf }: Image, bias: number): Blocking<void> {
  for (const { address, fileBytes, memoryBytes, writable } of elf.segments) {
    const end = bias + address + fileBytes;
    if (writable && fileBytes > 0 && memoryBytes > fileBytes && end % PAGE_SIZE !== 0) {
      yield* new Fault(task, end, true).resolve();
      task.space.memory.holds.release(task);
    }
  }
}

/** The bounds of the code and the data, by Linux's rules: the data starts with the last segment. */
function extentsOf({ segments }: Elf, bias: number): Pick<Startup, "code" | "data"> {
  const spans = segments.map(({ address, fileBytes }) => [bias + address, bias + address + fileBytes] as const);
  const code = spans.filter((_, index) => segments[index].executable);
  return { code: [code.at(0)?.[0] ?? 0, code.at(-1)?.[1] ?? 0], data: spans[spans.length - 1] };
}

/** A program that asks CPUID before its first SSE instruction must see SSE from the start. */
function modelFor({ model }: System, { mode, needsSse }: Elf): Model {
  return mode === "x86-64" || (model === "auto" && needsSse) ? "x86-64-v2" : model;
}

/** Starts a program in the current task, whose address space must be empty. */
export function* startProgram(system: System, task: Task, invocation: Invocation): Blocking<void> {
  const { program, interpreter } = invocation;
  const { space, process } = task;
  const { elf } = program;
  const commandLine = `${invocation.args.join("\0")}\0`;
  // A copy of the part that is kept, as a slice would keep the whole alive.
  const kept = decodeLatin1(encodeLatin1(commandLine.slice(0, PAGE_SIZE)));
  process.setExecutable({ file: program.file, path: invocation.path, commandLine: kept });
  task.command = lastName(invocation.fileName).slice(0, COMMAND_BYTES);
  space.stackLimitBytes = process.limits.soft(Resource.STACK);
  const { programPage, endPage } = space.layout;
  const stackProtection = PROT_READ | PROT_WRITE | (elf.hasExecutableStack ? PROT_EXEC : 0);
  space.map(newRegion(endPage - FIRST_STACK_PAGES, endPage, stackProtection, { name: "[stack]", growsDown: true }));

  const bias = elf.isPositionIndependent ? Math.floor((programPage * PAGE_SIZE) / elf.alignment) * elf.alignment : 0;
  mapSegments(space, program, bias);
  space.heapStart = pagesFor(bias + endOf(elf)) * PAGE_SIZE;
  space.heapEnd = space.heapStart;

  let interpreterBias = 0;
  if (interpreter?.elf.isPositionIndependent) {
    interpreterBias = (space.findGap(pagesFor(endOf(interpreter.elf))) ?? fail(Errno.ENOMEM)) * PAGE_SIZE;
  }
  if (interpreter) mapSegments(space, interpreter, interpreterBias);
  for (const observer of system.observers) observer.programStarted?.(task.process);
  if (system.memory.features.eagerExec) {
    yield* clearTails(task, program, bias);
    if (interpreter) yield* clearTails(task, interpreter, interpreterBias);
  }

  const model = modelFor(system, elf);
  const start = { ...invocation, elf, bias, interpreterBias, hasSse: model === "x86-64-v2" };
  const { bytes, ...places } = buildStack(start, endPage * PAGE_SIZE, system.random);
  space.startup = { ...extentsOf(elf, bias), ...places };
  yield* copyOut(task, places.stack, bytes);
  system.cpu.reset(elf.mode, model);
  system.cpu.setRegister(ESP, places.stack);
  system.cpu.ip = interpreter ? interpreterBias + interpreter.elf.entry : bias + elf.entry;
}
