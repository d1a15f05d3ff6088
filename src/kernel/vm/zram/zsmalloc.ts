/** Works out how many pages zsmalloc would need for a changing set of compressed pages. It does not hold their bytes. */
import { sumBy } from "../../../base/arrays.js";
import { payloadBytes, type SizeClass, sizeClasses } from "./size-classes.js";

/** The room that one compressed page has. Compaction may move it to another span. */
export interface Handle {
  span: Span;
}

interface Span {
  readonly bin: Bin;
  readonly objects: Set<Handle>;
  /** The list that it is on. Full and empty spans are on none. */
  list: Span[] | undefined;
}

/** The spans of one size class that have room. The head of a list is its last element. */
class Bin {
  readonly almostFull: Span[] = [];
  readonly almostEmpty: Span[] = [];

  constructor(readonly size: SizeClass) {}

  /** The span to fill next. */
  get head(): Span | undefined {
    return this.almostFull.at(-1) ?? this.almostEmpty.at(-1);
  }

  /** Puts a span at the head of the list for its fullness. No span that is there already can be fuller. */
  file(span: Span): void {
    const used = span.objects.size;
    const { spanObjects } = this.size;
    const partial = 4 * used <= 3 * spanObjects ? this.almostEmpty : this.almostFull;
    const list = used === 0 || used === spanObjects ? undefined : partial;
    if (list === span.list) return;
    span.list?.splice(span.list.lastIndexOf(span), 1);
    span.list = list;
    list?.push(span);
  }
}

export class Zsmalloc {
  /** The pages of all spans. */
  pages = 0;
  /** The pages that compaction has freed so far. */
  compactedPages = 0;
  private readonly bins = sizeClasses().map((size) => new Bin(size));
  /** Data of more bytes than this takes a whole page. */
  readonly maxPackedBytes = payloadBytes(this.bins[this.bins.length - 2].size);

  /** Finds room for at most a page of bytes, in a new span if its class has none. */
  allocate(bytes: number): Handle {
    const bin = this.bins.find(({ size }) => bytes <= payloadBytes(size)) as Bin;
    const handle = { span: bin.head ?? { bin, objects: new Set<Handle>(), list: undefined } };
    this.add(handle, handle.span);
    return handle;
  }

  /** A span's pages are freed only with its last object. */
  free(handle: Handle): void {
    const { span } = handle;
    span.objects.delete(handle);
    span.bin.file(span);
    if (span.objects.size === 0) this.pages -= span.bin.size.spanPages;
  }

  /** Empties the emptiest spans of each class into the fullest, while that frees a span. Gives the bytes moved. */
  compact(): number {
    const before = this.pages;
    let movedBytes = 0;
    for (const { almostFull, almostEmpty, size } of this.bins) {
      const spans = [...almostEmpty, ...almostFull].sort((a, b) => a.objects.size - b.objects.size);
      const objects = sumBy(spans, (span) => span.objects.size);
      const sources = spans.splice(0, spans.length - Math.ceil(objects / size.spanObjects));
      for (const handle of sources.flatMap((span) => [...span.objects])) {
        if (spans[spans.length - 1].objects.size === size.spanObjects) spans.pop();
        this.free(handle);
        this.add(handle, spans[spans.length - 1]);
        movedBytes += size.objectBytes;
      }
    }
    this.compactedPages += before - this.pages;
    return movedBytes;
  }

  private add(handle: Handle, span: Span): void {
    if (span.objects.size === 0) this.pages += span.bin.size.spanPages;
    handle.span = span;
    span.objects.add(handle);
    span.bin.file(span);
  }
}
