/** What GDB asks of a process that lies in its memory: the auxiliary vector, and threads' own variables. */

import { viewOf } from "../../base/bytes.js";
import { WORD_BYTES } from "../../base/mode.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import { peekBytes, peekPointer } from "../../kernel/vm/peek.js";
import { type Cpu, FS, GS } from "../../machine/hardware.js";

/** glibc's note to debuggers of where a `link_map` has its TLS module's number: three words, of which the last is the offset. */
export const MODULE_FIELD_SYMBOL = "_thread_db_link_map_l_tls_modid";

/** It follows the arguments and the environment on the first stack, so it must be read before the program runs. */
export function auxiliaryVectorOf(space: AddressSpace): Uint8Array {
  const word = WORD_BYTES[space.mode];
  let start = (space.startup?.stack ?? 0) + word;
  for (let lists = 2; lists > 0; start += word) if (!peekPointer(space, start)) lists--;
  let end = start;
  while (peekPointer(space, end)) end += 2 * word;
  return peekBytes(space, start, end + 2 * word - start);
}

/**
 * Where a thread has the TLS block of the file that `linkMap` describes, or with 0, of a static program. The thread
 * pointer leads to glibc's vector of blocks, whose entries are two words, and whose length lies before the first.
 */
export function tlsBlockOf(space: AddressSpace, cpu: Cpu, linkMap: number, moduleField?: number): number | undefined {
  const word = WORD_BYTES[space.mode];
  const field = moduleField === undefined ? undefined : peekBytes(space, moduleField, 12);
  const offset = field?.length === 12 ? viewOf(field).getUint32(8, true) : undefined;
  const module = linkMap === 0 ? 1 : offset && peekPointer(space, linkMap + offset);
  const vector = peekPointer(space, cpu.segmentBase(space.mode === "i386" ? GS : FS) + word);
  if (!module || !vector || module > (peekPointer(space, vector - 2 * word) ?? 0)) return undefined;
  const block = peekPointer(space, vector + 2 * word * module);
  // -1 stands for a block that the thread has yet to use.
  return block && block > 0 && block < 2 ** (8 * word) - 1 ? block : undefined;
}
