/** Follows the guests' use of one loaded file, or moves parts of it under them (assembly/mmu/image.ts). */

export interface ImageExports {
  setImage(address: number, bytes: number, isMoved: boolean): void;
  giveSpan(start: number, end: number, shift: number): void;
  recordUses(): void;
}

/** Offsets in the image from `start` up to `end`, which have all moved by `shift`. */
export interface MovedSpan {
  readonly start: number;
  readonly end: number;
  readonly shift: number;
}

/** A machine traces one image in its life. It runs on the interpreter while that image is in the address space. */
export class ImageTracer {
  /** Hears of the first fetch, load or store of each range of the image, and of a few later ones. */
  noteUse: (offset: number, bytes: number) => void = () => {};
  private spanAt: ((offset: number) => MovedSpan) | undefined = undefined;

  constructor(private readonly wasm: ImageExports) {}

  record(noteUse: ImageTracer["noteUse"]): void {
    this.noteUse = noteUse;
    this.wasm.recordUses();
  }

  /** From now on the guests find each byte of the image where its span has moved to. Call it before `place`. */
  move(spanAt: (offset: number) => MovedSpan): void {
    this.spanAt = spanAt;
  }

  /** Says where the image lies in the address space that runs next. It has no bytes in one that lacks it. */
  place(address: number, bytes: number): void {
    this.wasm.setImage(address, bytes, this.spanAt !== undefined);
  }

  /** For the machine. */
  findSpan(offset: number): void {
    const span = this.spanAt?.(offset);
    if (span) this.wasm.giveSpan(span.start, span.end, span.shift);
  }
}
