/** Where each byte of a file will be once its input sections have been placed anew. */
import { sumBy } from "../../base/arrays.js";
import type { ProgramHeader } from "../../elf/format.js";
import { type Range, rangeAt } from "../../elf/ranges.js";
import type { MovedSpan } from "../../machine/image-tracer.js";
import type { InputSection } from "./sections/input-section.js";
import { imageOf, type LinkedFile } from "./sections/linked-file.js";

interface Move extends Range {
  shift: number;
  readonly isSpare: boolean;
}

/** The kernel reads a futex as an aligned word, so data moves by multiples of this. */
const WORD_BYTES = 4;

/** The span that moves with each section. A word that several share goes with the one that is listed, or else the last. */
function extentsOf(sections: readonly InputSection[], listed: ReadonlySet<InputSection>): Map<InputSection, Range> {
  const extents = new Map<InputSection, Range>();
  let taken = 0;
  for (const section of sections) {
    const unit = section.output.name === ".text" ? 1 : WORD_BYTES;
    const [up, down] = [Math.ceil, Math.floor].map((round) => (address: number) => round(address / unit) * unit);
    const start = Math.max(taken, up(section.output.start));
    taken = Math.max(start, Math.min((listed.has(section) ? up : down)(section.end), down(section.output.end)));
    extents.set(section, { start, end: taken });
  }
  return extents;
}

/** Fills each output section with its input sections, in the order in which they are `placed`. */
function movesOf(extents: ReadonlyMap<InputSection, Range>, placed: readonly InputSection[]): Move[] {
  const cursors = new Map([...extents].reverse().map(([{ output }, { start }]) => [output, start]));
  return placed.map((section) => {
    const extent = extents.get(section) as Range;
    const start = cursors.get(section.output) as number;
    cursors.set(section.output, start + extent.end - extent.start);
    return { ...extent, shift: start - extent.start, isSpare: section.kind === "spare" };
  });
}

/** Adds moves by nothing, so that there is one for every address of a file. The result is in order of address. */
function cover({ segments }: LinkedFile, moves: readonly Move[]): Move[] {
  const ends = segments.map(({ address, fileBytes }) => address + fileBytes);
  const image = imageOf({ segments });
  const all: Move[] = [];
  const fillTo = (limit: number): void => {
    for (const end of [...ends.filter((each) => each < limit), limit]) {
      const start = all.at(-1)?.end ?? image.start;
      if (end > start) all.push({ start, end, shift: 0, isSpare: false });
    }
  };
  for (const move of moves.filter(({ start, end }) => end > start).sort((a, b) => a.start - b.start)) {
    fillTo(move.start);
    all.push(move);
  }
  fillTo(image.end);
  return all;
}

/** Spare padding has come to the end of .text. It changes places with the rest of that segment. */
function closeUp({ segments, outputs }: LinkedFile, moves: Move[]): void {
  const spareBytes = sumBy(moves, ({ start, end, isSpare }) => (isSpare ? end - start : 0));
  const text = outputs.find(({ name }) => name === ".text") as Range;
  const segment = segments.findLast(({ address }) => address <= text.start) as ProgramHeader;
  const end = segment.address + segment.fileBytes;
  for (const move of moves) {
    if (move.isSpare) move.shift += end - text.end;
    else if (move.start >= text.end && move.end <= end) move.shift -= spareBytes;
  }
}

/** The segments keep their places and their sizes. All addresses are as the file was linked. */
export class Layout {
  /** They cover the file's image, in order of their old addresses. */
  private readonly spans: MovedSpan[] = [];

  /** `sections` are in their old order, and `placed` are the same in their new one. */
  constructor(
    private readonly file: LinkedFile,
    sections: readonly InputSection[] = [],
    placed: readonly InputSection[] = [],
    listed: ReadonlySet<InputSection> = new Set(),
  ) {
    const moves = cover(file, movesOf(extentsOf(sections, listed), placed));
    closeUp(file, moves);
    for (const { start, end, shift } of moves) {
      const last = this.spans.at(-1);
      if (last?.shift === shift) this.spans[this.spans.length - 1] = { ...last, end };
      else this.spans.push({ start, end, shift });
    }
  }

  /** The file with its bytes moved. Its references still lead to the old places. */
  contents(): Uint8Array {
    const { bytes, segments } = this.file;
    const contents = Uint8Array.from(bytes);
    for (const { start, end, shift } of this.spans) {
      const segment = segments.find(({ address, fileBytes }) => start >= address && start < address + fileBytes);
      if (!segment || shift === 0) continue;
      const offset = segment.offset + start - segment.address;
      contents.set(bytes.subarray(offset, offset + end - start), offset + shift);
    }
    return contents;
  }

  /** The address must be in the image. */
  spanAt(address: number): MovedSpan {
    return rangeAt(this.spans, address) as MovedSpan;
  }

  /** The places that the bytes of a span have moved to. */
  *placesOf({ start, end }: Range): Generator<Range> {
    for (let at = start; at < end; ) {
      const span = this.spanAt(at);
      const stop = Math.min(end, span.end);
      yield { start: at + span.shift, end: stop + span.shift };
      at = stop;
    }
  }
}
