/** Attaches to a kernel that has yet to start, to record the use of one file or to run with that file laid out anew. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { PF_X } from "../../elf/format.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import type { MemoryObject } from "../../kernel/vm/page.js";
import { originalOf } from "../../kernel/vm/page.js";
import { objectIndex, PROT_EXEC, type Region } from "../../kernel/vm/regions.js";
import type { Layout } from "./layout.js";
import { imageOf, type LinkedFile } from "./sections/linked-file.js";
import type { Uses } from "./uses.js";

/** Finds what must be added to the file's addresses in an address space. */
class Locator {
  private readonly biases = new WeakMap<AddressSpace, number>();

  constructor(
    private readonly file: LinkedFile,
    private readonly object: MemoryObject,
  ) {}

  /** Undefined unless the file is loaded there. */
  biasIn(space: AddressSpace): number | undefined {
    const known = this.biases.get(space);
    if (known !== undefined && this.isLoaded(space, known)) return known;
    for (const region of space.regions.all) {
      const bias = region.object === this.object ? this.biasOf(region) : undefined;
      if (bias === undefined || !this.isLoaded(space, bias)) continue;
      this.biases.set(space, bias);
      return bias;
    }
    return undefined;
  }

  private biasOf({ protection, first, objectPage }: Region): number | undefined {
    const code = this.file.segments.find(({ flags }) => flags & PF_X);
    if (!code || !(protection & PROT_EXEC)) return undefined;
    return (first - objectPage) * PAGE_SIZE + code.offset - code.address;
  }

  /**
   * The dynamic loader maps a library's last page last. Until then it has touched nothing that may move, but for
   * clearing the start of .bss, which it must do in place.
   */
  private isLoaded({ regions }: AddressSpace, bias: number): boolean {
    const { segments } = this.file;
    const { address, offset, fileBytes, memoryBytes } = segments[segments.length - 1];
    const pageOf = (byte: number): number => Math.floor(byte / PAGE_SIZE);
    const lastPage = pageOf(bias + address + memoryBytes - 1);
    const last = regions.at(lastPage);
    if (!last || regions.at(pageOf(bias + segments[0].address))?.object !== this.object) return false;
    if (fileBytes === 0 || lastPage > pageOf(bias + address + fileBytes - 1)) return last.object === undefined;
    return last.object === this.object && objectIndex(last, lastPage) === pageOf(offset + memoryBytes - 1);
  }
}

/** Keeps the CPU told where the file is, and hands `redirect` the kernel's own uses of it, by address as linked. */
function follow(
  kernel: Kernel,
  file: LinkedFile,
  object: MemoryObject,
  redirect: (address: number, length: number) => readonly [shift: number, bytes: number],
): void {
  const { start, end } = imageOf(file);
  const locator = new Locator(file, object);
  kernel.observers.push({
    detains({ space }) {
      const bias = locator.biasIn(space);
      kernel.memory.tables.mmu.image.place((bias ?? 0) + start, bias === undefined ? 0 : end - start);
      return undefined;
    },
  });
  kernel.memory.redirect = (space, address, length) => {
    const linked = address - (locator.biasIn(space as AddressSpace) ?? Number.NaN);
    if (!(linked >= start && linked < end)) return [address, PAGE_SIZE];
    const [shift, bytes] = redirect(linked, Math.min(length, end - linked));
    return [address + shift, bytes];
  };
}

/** The run's result is the same as without it. */
export function recordUses(kernel: Kernel, file: LinkedFile, object: MemoryObject, uses: Uses): void {
  const { start, end } = imageOf(file);
  kernel.memory.tables.mmu.image.record((offset, bytes) =>
    uses.add(start + offset, Math.min(bytes, end - start - offset)),
  );
  follow(kernel, file, object, (address, length) => {
    uses.add(address, length);
    return [0, PAGE_SIZE];
  });
}

/**
 * The device gets the file with its bytes moved, and every use of an address in it goes to where that byte is now. So
 * the guests compute what they did before, while the kernel sees the faults of the relinked file.
 */
export function applyLayout(kernel: Kernel, file: LinkedFile, object: MemoryObject, layout: Layout): void {
  const { start } = imageOf(file);
  const bytes = layout.contents();
  object.original = originalOf(bytes);
  kernel.memory.tables.mmu.image.move((offset) => {
    const span = layout.spanAt(start + offset);
    return { start: span.start - start, end: span.end - start, shift: span.shift };
  });
  follow(kernel, file, object, (address) => {
    const { end, shift } = layout.spanAt(address);
    return [shift, end - address];
  });
}
