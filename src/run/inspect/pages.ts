/** Names a page and reads its bits. The kernel's own ways to read them also clear them, so they are not used here. */
import { PAGE_SIZE, PTE_ACCESSED, PTE_DIRTY } from "../../../assembly/layout.js";
import { formatAddress } from "../../base/units.js";
import type { Memory } from "../../kernel/vm/memory.js";
import { type Page, Reader } from "../../kernel/vm/page.js";

export interface PageName {
  /** The process that last brought it into a frame. */
  readonly pid: number | undefined;
  /** Where it is mapped, or for a private page that is not, where it began. */
  readonly address: number | undefined;
  /** For a page of a file or of shared memory: that object's name, and the page's place in it. */
  readonly file: string | undefined;
  readonly index: number | undefined;
}

export function nameOf({ tables }: Memory, { owner, entries, object, index }: Page): PageName {
  const virtualPage = entries.length > 0 ? tables.virtualPageOf(entries[0]) : object ? undefined : index;
  const address = virtualPage === undefined ? undefined : virtualPage * PAGE_SIZE;
  return { pid: owner?.pid, address, file: object?.name, index: object && index };
}

/** Such as `page 3 of libc.so.6`, or `page 0x0804a000 of pid 2`. */
export function formatPage({ pid, address = 0, file, index }: PageName): string {
  if (file !== undefined) return `page ${index} of ${file}`;
  return `page ${formatAddress(address)}${pid === undefined ? "" : ` of pid ${pid}`}`;
}

function hasBit({ tables }: Memory, { entries }: Page, bit: number): boolean {
  return entries.some((entry) => tables.words[entry] & bit);
}

/** Whether it has been used since the policy last cleared its bit. */
export function isReferenced(memory: Memory, page: Page): boolean {
  return (page.referenced & Reader.Policy) !== 0 || hasBit(memory, page, PTE_ACCESSED);
}

export function isDirty(memory: Memory, page: Page): boolean {
  return page.dirty || hasBit(memory, page, PTE_DIRTY);
}
