/** Which bytes of a file a workload uses, and in what order it first uses its input sections. */

import { PAGE_SIZE } from "../../../assembly/layout.js";
import { type Range, rangeAt } from "../../elf/ranges.js";
import { firstFrom, type InputSection } from "./sections/input-section.js";

export class Uses {
  /** In order of first use. */
  readonly sections = new Set<InputSection>();
  /** For each page that has been used, a 1 for each of its bytes that has. */
  private readonly pages = new Map<number, Uint8Array>();

  /** `all` are in order of address. */
  constructor(private readonly all: readonly InputSection[]) {}

  /** An access that runs past a section's end, as a search of a string may, is no use of the next. */
  add(address: number, bytes: number): void {
    const section = rangeAt(this.all, address);
    if (section) this.sections.add(section);
    for (let page = Math.floor(address / PAGE_SIZE); page * PAGE_SIZE < address + bytes; page++) {
      const used = this.pages.get(page) ?? new Uint8Array(PAGE_SIZE);
      this.pages.set(page, used);
      used.fill(1, Math.max(0, address - page * PAGE_SIZE), address + bytes - page * PAGE_SIZE);
    }
  }

  /** The runs of used bytes. None crosses the end of a page. */
  *spans(): Generator<Range> {
    for (const [page, used] of this.pages) {
      for (let start = used.indexOf(1); start >= 0; ) {
        const zero = used.indexOf(0, start);
        const end = zero < 0 ? PAGE_SIZE : zero;
        yield { start: page * PAGE_SIZE + start, end: page * PAGE_SIZE + end };
        start = used.indexOf(1, end);
      }
    }
  }

  /** The same, cut at the ends of sections. Outside them, as in the linker's own tables, there is no section. */
  *spansBySection(): Generator<[Range, InputSection | undefined]> {
    for (const span of this.spans()) {
      for (let start = span.start; start < span.end; ) {
        const section = rangeAt(this.all, start);
        const end = Math.min(span.end, section?.end ?? this.all[firstFrom(this.all, start)]?.start ?? span.end);
        yield [{ start, end }, section];
        start = end;
      }
    }
  }

  /** The bytes that any of several workloads uses. */
  static union(all: readonly InputSection[], workloads: readonly Uses[]): Uses {
    const union = new Uses(all);
    for (const uses of workloads) for (const { start, end } of uses.spans()) union.add(start, end - start);
    return union;
  }
}
