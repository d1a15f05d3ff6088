/** Which of the files that a workload runs code from is the one to order. */
import { existsSync, statSync } from "node:fs";
import { posix } from "node:path";
import { areSameBytes } from "../../base/bytes.js";
import { InputError, suggest } from "../../base/errors.js";
import { readBytes } from "../../host/files.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { MemoryObject } from "../../kernel/vm/page.js";
import { PROT_EXEC } from "../../kernel/vm/regions.js";

/** Gives a set that fills, as the kernel runs, with the files whose code is used. Guests' own files are left out. */
export function watchCodeFiles(kernel: Kernel): ReadonlySet<MemoryObject> {
  const files = new Set<MemoryObject>();
  kernel.observers.push({
    faulted(_task, { region }) {
      if (region?.object?.original && region.protection & PROT_EXEC) files.add(region.object);
    },
  });
  return files;
}

export function bytesOfFile({ original }: MemoryObject): Uint8Array {
  return original?.read(0, original.sizeBytes) ?? new Uint8Array(0);
}

export function fileWithBytes(files: Iterable<MemoryObject>, bytes: Uint8Array): MemoryObject | undefined {
  return [...files].find((file) => file.original?.sizeBytes === bytes.length && areSameBytes(bytesOfFile(file), bytes));
}

/** `wanted` is a path on the host or in the guests' tree, or a file's name with or without its later parts: `libz.so`. */
export function fileNamed(files: Iterable<MemoryObject>, wanted: string): MemoryObject {
  const all = [...files];
  const nameOf = ({ name }: MemoryObject): string => posix.basename(name);
  const isOnHost = existsSync(wanted) && statSync(wanted).isFile();
  const exact =
    (isOnHost && fileWithBytes(all, readBytes(wanted))) ||
    all.find((file) => [file.name, nameOf(file)].includes(wanted));
  const [file, other] = exact ? [exact] : all.filter((each) => nameOf(each).startsWith(`${wanted}.`));
  if (!file) throw new InputError(`the workload runs no code from ${wanted}; ${suggest(wanted, all.map(nameOf))}`);
  if (other) throw new InputError(`${wanted} could be ${nameOf(file)} or ${nameOf(other)}; give its whole name`);
  return file;
}
