/** One unit of .debug_info: a tree of entries, which as a rule describes one source file. */
import { Cursor, Damage, stringAt } from "../cursor.js";
import type { Range } from "../ranges.js";
import { type Encoding, Form, isAddressIndex, isStringIndex, readForm, type Value } from "./forms.js";

export enum Attribute {
  Name = 0x03,
  StmtList = 0x10,
  LowPc = 0x11,
  HighPc = 0x12,
  CompDir = 0x1b,
  AbstractOrigin = 0x31,
  Specification = 0x47,
  Ranges = 0x55,
  CallFile = 0x58,
  CallLine = 0x59,
  LinkageName = 0x6e,
  StrOffsetsBase = 0x72,
  AddrBase = 0x73,
  RnglistsBase = 0x74,
  MipsLinkageName = 0x2007,
  GnuAddrBase = 0x2133,
}

enum RangeEntry {
  EndOfList,
  BaseAddressx,
  StartxEndx,
  StartxLength,
  OffsetPair,
  BaseAddress,
  StartEnd,
  StartLength,
}

/** What DWARF 5 adds to the header, by the type of the unit: an id, or for a type, an id and an offset. */
const [UT_TYPE, UT_SKELETON, UT_SPLIT_COMPILE, UT_SPLIT_TYPE] = [2, 4, 5, 6];
const ID_BYTES = 8;

/** The shape that several entries share. */
export interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly attributes: readonly { readonly name: Attribute; readonly form: Form; readonly constant: number }[];
}

export type Attributes = Map<Attribute, Value>;

/** The debug sections of one file. */
export interface Sections {
  /** By the end of its name, such as `line`. Empty if there is none. */
  bytes(name: string): Uint8Array;
  isCode(address: number): boolean;
  /** The file that has what this one shares with others. */
  readonly supplement?: Sections;
}

export class Unit implements Encoding, Range {
  /** Its extent in .debug_info, and where its first entry is. */
  readonly start: number;
  readonly end: number;
  readonly rootOffset: number;
  readonly version: number;
  readonly addressBytes: number;
  readonly offsetBytes: number;
  readonly root: Attributes = new Map();
  private readonly abbreviations = new Map<number, Abbreviation>();
  /** Most units are asked only for their root, so their abbreviations are read as they are needed. */
  private readonly unreadAbbreviations: Cursor;

  constructor(
    readonly sections: Sections,
    start: number,
    { contents: cursor, offsetBytes }: ReturnType<Cursor["record"]>,
  ) {
    this.start = start;
    this.end = cursor.end;
    this.offsetBytes = offsetBytes;
    this.version = cursor.unsigned(2);
    if (this.version < 2 || this.version > 5) throw new Damage(`a unit is of DWARF version ${this.version}`);
    const type = this.version === 5 ? cursor.byte() : 0;
    const early = this.version === 5 ? cursor.byte() : undefined;
    this.unreadAbbreviations = new Cursor(sections.bytes("abbrev"), cursor.unsigned(offsetBytes));
    this.addressBytes = early ?? cursor.byte();
    if (this.addressBytes !== 4 && this.addressBytes !== 8) throw new Damage("a unit's addresses have an odd size");
    if (type === UT_SKELETON || type === UT_SPLIT_COMPILE) cursor.skip(ID_BYTES);
    if (type === UT_TYPE || type === UT_SPLIT_TYPE) cursor.skip(ID_BYTES + offsetBytes);
    this.rootOffset = cursor.at;
    const abbreviation = this.beginEntry(cursor);
    if (abbreviation) this.readAttributes(cursor, abbreviation, this.root);
  }

  cursorAt(offset: number): Cursor {
    return new Cursor(this.sections.bytes("info"), offset, this.end);
  }

  /** Reads an entry as far as its attributes. Undefined for the null entry that ends a list of children. */
  beginEntry(cursor: Cursor): Abbreviation | undefined {
    const code = cursor.uleb();
    if (code === 0) return undefined;
    for (;;) {
      const known = this.abbreviations.get(code);
      if (known) return known;
      this.readAbbreviation();
    }
  }

  /** Without `into`, it only passes them. */
  readAttributes(cursor: Cursor, { attributes }: Abbreviation, into?: Attributes): void {
    for (const { name, form: given, constant } of attributes) {
      const form = given === Form.Indirect ? cursor.uleb() : given;
      const raw = form === Form.ImplicitConst ? constant : readForm(cursor, form, this);
      into?.set(name, { form, raw });
    }
  }

  attributesAt(offset: number): Attributes {
    const [cursor, attributes] = [this.cursorAt(offset), new Map()];
    const abbreviation = this.beginEntry(cursor);
    if (abbreviation) this.readAttributes(cursor, abbreviation, attributes);
    return attributes;
  }

  /** `section` is where the value was read. */
  text(value: Value | undefined, section = "info"): string | undefined {
    if (!value) return undefined;
    const { form, raw } = value;
    const from = (sections: Sections | undefined, name: string, offset: number) =>
      sections && stringAt(sections.bytes(name), new Cursor(sections.bytes(name), offset).at);
    if (form === Form.String) return from(this.sections, section, raw);
    if (form === Form.Strp) return from(this.sections, "str", raw);
    if (form === Form.LineStrp) return from(this.sections, "line_str", raw);
    if (form === Form.GnuStrpAlt || form === Form.StrpSup) return from(this.sections.supplement, "str", raw);
    if (!isStringIndex(form)) return undefined;
    return from(this.sections, "str", this.indexed("str_offsets", Attribute.StrOffsetsBase, raw, this.offsetBytes));
  }

  code(): Range[] {
    return this.rangesOf(this.root);
  }

  /** The code that an entry covers. */
  rangesOf(attributes: Attributes): Range[] {
    const [low, high, list] = [Attribute.LowPc, Attribute.HighPc, Attribute.Ranges].map((name) => attributes.get(name));
    let ranges: Range[] = [];
    if (list) ranges = this.version === 5 ? this.rangeList(list) : this.oldRangeList(list.raw);
    else if (low && high) {
      const start = this.address(low);
      const isAddress = high.form === Form.Addr || isAddressIndex(high.form);
      ranges = [{ start, end: isAddress ? this.address(high) : start + high.raw }];
    }
    return ranges.filter(({ start, end }) => start < end && this.sections.isCode(start));
  }

  private readAbbreviation(): void {
    const cursor = this.unreadAbbreviations;
    const code = cursor.uleb();
    if (code === 0) throw new Damage("an entry has an unknown abbreviation");
    const [tag, hasChildren] = [cursor.uleb(), cursor.byte() !== 0];
    const attributes = [];
    for (let name = cursor.uleb(), form = cursor.uleb(); name || form; name = cursor.uleb(), form = cursor.uleb()) {
      attributes.push({ name, form, constant: form === Form.ImplicitConst ? cursor.sleb() : 0 });
    }
    this.abbreviations.set(code, { tag, hasChildren, attributes });
  }

  /** An item of this unit's part of a table. */
  private indexed(section: string, base: Attribute, index: number, width: number): number {
    return new Cursor(this.sections.bytes(section), (this.root.get(base)?.raw ?? 0) + index * width).unsigned(width);
  }

  private addressAt(index: number): number {
    const base = this.version === 5 ? Attribute.AddrBase : Attribute.GnuAddrBase;
    return this.indexed("addr", base, index, this.addressBytes);
  }

  private address(value: Value | undefined): number {
    return value && isAddressIndex(value.form) ? this.addressAt(value.raw) : (value?.raw ?? 0);
  }

  private oldRangeList(offset: number): Range[] {
    const cursor = new Cursor(this.sections.bytes("ranges"), offset);
    const ranges: Range[] = [];
    for (let base = this.address(this.root.get(Attribute.LowPc)); ; ) {
      const [start, end] = [cursor.unsigned(this.addressBytes), cursor.unsigned(this.addressBytes)];
      if (start === 0 && end === 0) return ranges;
      if (start >= 256 ** this.addressBytes - 1) base = end;
      else ranges.push({ start: base + start, end: base + end });
    }
  }

  private rangeList({ form, raw }: Value): Range[] {
    const table = this.root.get(Attribute.RnglistsBase)?.raw ?? 0;
    const offset =
      form === Form.Rnglistx ? table + this.indexed("rnglists", Attribute.RnglistsBase, raw, this.offsetBytes) : raw;
    const cursor = new Cursor(this.sections.bytes("rnglists"), offset);
    const direct = (): number => cursor.unsigned(this.addressBytes);
    const indirect = (): number => this.addressAt(cursor.uleb());
    const withLength = (start: number): Range => ({ start, end: start + cursor.uleb() });
    const ranges: Range[] = [];
    for (let base = this.address(this.root.get(Attribute.LowPc)); ; ) {
      const kind = cursor.byte();
      if (kind === RangeEntry.EndOfList) return ranges;
      if (kind === RangeEntry.BaseAddressx) base = indirect();
      else if (kind === RangeEntry.BaseAddress) base = direct();
      else if (kind === RangeEntry.OffsetPair) ranges.push({ start: base + cursor.uleb(), end: base + cursor.uleb() });
      else if (kind === RangeEntry.StartxEndx) ranges.push({ start: indirect(), end: indirect() });
      else if (kind === RangeEntry.StartEnd) ranges.push({ start: direct(), end: direct() });
      else if (kind === RangeEntry.StartxLength) ranges.push(withLength(indirect()));
      else if (kind === RangeEntry.StartLength) ranges.push(withLength(direct()));
      else throw new Damage("a list of ranges has an unknown entry");
    }
  }
}
