/** The unwinding tables of a file: .eh_frame, which nearly every program has, or .debug_frame. */
import { WORD_BYTES } from "../../base/mode.js";
import { type Decompressors, debugBytes } from "../compressed.js";
import { Cursor, Damage } from "../cursor.js";
import type { ElfFile } from "../file.js";
import { PT_GNU_EH_FRAME } from "../format.js";
import { addressOfOffset } from "../parse.js";
import { type Range, rangeAt, sortRanges } from "../ranges.js";
import type { Attempt } from "./dwarf.js";
import { type Common, type FrameRule, frameRuleAt } from "./frame-rules.js";

/** How .eh_frame stores an address: the low four bits are its format, and the next three say what it is added to. */
const [PE_WORD, PE_ULEB, PE_SLEB, PE_SIGNED, PE_PC_RELATIVE] = [0, 1, 9, 8, 0x10];
const FIXED_BYTES = [undefined, undefined, 2, 4, 8] as const;

interface Table {
  readonly bytes: Uint8Array;
  /** Where .eh_frame is loaded. Undefined for .debug_frame. */
  readonly address?: number;
  readonly wordBytes: number;
}

interface Cie extends Common {
  readonly encoding: number;
  readonly hasAugmentationData: boolean;
}

/** An FDE, or frame description entry: the instructions for one function, as a range of the table. */
interface Fde extends Range {
  readonly cie: Cie;
  readonly from: number;
  readonly to: number;
}

function readPointer(cursor: Cursor, encoding: number, { address = 0, wordBytes }: Table): number {
  const base = (encoding & 0x70) === PE_PC_RELATIVE ? address + cursor.at : 0;
  const format = encoding & 0xf;
  if (format === PE_WORD) return base + cursor.unsigned(wordBytes);
  if (format === PE_ULEB) return base + cursor.uleb();
  if (format === PE_SLEB) return base + cursor.sleb();
  const width = FIXED_BYTES[format & ~PE_SIGNED];
  if (!width) throw new Damage("an unwinding table has an unknown kind of address");
  return base + (format & PE_SIGNED ? cursor.signed(width) : cursor.unsigned(width));
}

function readCie(table: Table, offset: number): Cie {
  const { contents: cursor, offsetBytes } = new Cursor(table.bytes, offset).record();
  cursor.skip(offsetBytes);
  const [version, augmentation] = [cursor.byte(), cursor.string()];
  if (![1, 3, 4].includes(version)) throw new Damage(`an unwinding table is of version ${version}`);
  if (version === 4) cursor.skip(2);
  const [codeFactor, dataFactor] = [cursor.uleb(), cursor.sleb()];
  // The column of the return address, which the ABI fixes.
  cursor.uleb();
  const hasAugmentationData = augmentation.startsWith("z");
  let encoding = PE_WORD;
  if (hasAugmentationData) {
    const data = new Cursor(cursor.take(cursor.uleb()));
    for (const letter of augmentation) {
      if (letter === "R") encoding = data.byte();
      else if (letter === "P") readPointer(data, data.byte(), table);
      else if (letter === "L") data.byte();
    }
  }
  return {
    codeFactor,
    dataFactor,
    encoding,
    hasAugmentationData,
    isSignalFrame: augmentation.includes("S"),
    instructions: () => new Cursor(table.bytes, cursor.at, cursor.end),
    readAddress: (from) => readPointer(from, encoding, table),
  };
}

/** A file without section headers still has a segment that points to the table, which then ends with a zero. */
function ehFrameOf(file: ElfFile): Table {
  const wordBytes = WORD_BYTES[file.mode];
  const section = file.section(".eh_frame");
  const index = file.programHeaders.find(({ type }) => type === PT_GNU_EH_FRAME);
  if (section || !index) return { bytes: file.contents(section), address: section?.address ?? 0, wordBytes };
  const bytes = file.read(index.offset, 16);
  const address = readPointer(new Cursor(bytes, 4), bytes[1], { bytes, address: index.address, wordBytes });
  const offset = index.offset + address - index.address;
  if (addressOfOffset(file.segments, offset) !== address) throw new Damage("its unwinding table is not loaded");
  return { bytes: file.read(offset, file.source.sizeBytes), address, wordBytes };
}

export class CallFrames {
  private readonly functions: Fde[] = [];
  private bytes: Uint8Array = new Uint8Array(0);

  constructor(
    file: ElfFile,
    name: ".eh_frame" | ".debug_frame",
    private readonly attempt: Attempt,
    decompressors?: Decompressors,
  ) {
    const wordBytes = WORD_BYTES[file.mode];
    attempt(() =>
      this.index(name === ".eh_frame" ? ehFrameOf(file) : { bytes: debugBytes(file, name, decompressors), wordBytes }),
    );
    this.functions = sortRanges(this.functions.filter(({ start, end }) => start < end && start > 1));
  }

  /** The extent of the function at an address, which this table knows even in a stripped file. */
  functionAt(address: number): Range | undefined {
    return rangeAt(this.functions, address);
  }

  ruleAt(address: number): FrameRule | undefined {
    const fde = rangeAt(this.functions, address);
    return (
      fde && this.attempt(() => frameRuleAt(fde.cie, new Cursor(this.bytes, fde.from, fde.to), fde.start, address))
    );
  }

  private index(table: Table): void {
    this.bytes = table.bytes;
    const isLoaded = table.address !== undefined;
    const cies = new Map<number, Cie>();
    for (const records = new Cursor(table.bytes); !records.isAtEnd; ) {
      const { contents: cursor, offsetBytes } = records.record();
      if (cursor.isAtEnd) return;
      const [idOffset, id] = [cursor.at, cursor.unsigned(offsetBytes)];
      if (isLoaded ? id === 0 : id >= 256 ** offsetBytes - 1) continue;
      const offset = isLoaded ? idOffset - id : id;
      const cie = cies.get(offset) ?? readCie(table, offset);
      cies.set(offset, cie);
      const start = cie.readAddress(cursor);
      const end = start + readPointer(cursor, cie.encoding & 0xf, table);
      if (cie.hasAugmentationData) cursor.skip(cursor.uleb());
      this.functions.push({ start, end, cie, from: cursor.at, to: cursor.end });
    }
  }
}
