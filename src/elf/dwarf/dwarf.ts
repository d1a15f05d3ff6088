/** The lines and inlined functions of one file, from DWARF 2 to 5. A unit is read when an address in it is asked for. */
import { once } from "../../base/once.js";
import { type Decompressors, debugBytes } from "../compressed.js";
import { Cursor, Damage } from "../cursor.js";
import type { ElfFile } from "../file.js";
import { type Range, rangeAt, sortRanges } from "../ranges.js";
import { readAddressRanges } from "./address-ranges.js";
import { Form, type Value } from "./forms.js";
import { Functions } from "./functions.js";
import { LineTable, type SourceLine } from "./lines.js";
import { Attribute, type Sections, Unit } from "./unit.js";

/** Gives what `read` does, or undefined if that meets damage. */
export type Attempt = <Result>(read: () => Result) => Result | undefined;

export interface DwarfFrame extends Partial<SourceLine> {
  /** Mangled, if the compiler recorded such a name. */
  readonly name?: string;
}

/** An entry leads to its name through one or two others. A damaged one may lead in a circle. */
const MAX_REFERENCES = 8;
const MAX_QUALIFIERS = 16;

interface UnitRange extends Range {
  readonly unit: () => Unit | undefined;
}

export class Dwarf implements Sections {
  private readonly contents = new Map<string, Uint8Array>();
  /** Extents in .debug_info, and extents of code. */
  private readonly units: UnitRange[] = [];
  private readonly code: UnitRange[] = [];
  private readonly lineTables = new Map<Unit, LineTable | undefined>();
  private readonly functions = new Map<Unit, Functions | undefined>();

  constructor(
    private readonly file: ElfFile,
    private readonly attempt: Attempt,
    private readonly decompressors?: Decompressors,
    readonly supplement?: Dwarf,
  ) {
    const listed = attempt(() => readAddressRanges(this));
    attempt(() => {
      for (const cursor = new Cursor(this.bytes("info")); !cursor.isAtEnd; ) {
        const [start, record] = [cursor.at, cursor.record()];
        const unit = once(() => attempt(() => new Unit(this, start, record)));
        this.units.push({ start, end: cursor.at, unit });
        const ranges = listed?.get(start) ?? attempt(() => unit()?.code()) ?? [];
        for (const range of ranges) this.code.push({ start: range.start, end: range.end, unit });
      }
    });
    sortRanges(this.code);
  }

  bytes(name: string): Uint8Array {
    let bytes = this.contents.get(name);
    if (!bytes) {
      bytes = this.attempt(() => debugBytes(this.file, `.debug_${name}`, this.decompressors)) ?? new Uint8Array(0);
      this.contents.set(name, bytes);
    }
    return bytes;
  }

  isCode(address: number): boolean {
    return this.file.isCode(address);
  }

  lineAt(address: number): SourceLine | undefined {
    const unit = rangeAt(this.code, address)?.unit();
    return unit && this.attempt(() => this.lineTableOf(unit)?.at(address));
  }

  /** At least one. The innermost comes first, with `line`. Each of the others has the line at which it calls the one before. */
  framesAt(address: number, line: SourceLine | undefined): DwarfFrame[] {
    const unit = rangeAt(this.code, address)?.unit();
    const scopes = (unit && this.functionsOf(unit)?.at(address)) ?? [];
    let place = line;
    if (!unit || scopes.length === 0) return [{ ...place }];
    return scopes.reverse().map(({ offset }) => {
      const frame = { ...place, name: this.attempt(() => this.nameOf(unit, offset)) };
      place = this.attempt(() => this.callOf(unit, offset));
      return frame;
    });
  }

  private lineTableOf(unit: Unit): LineTable | undefined {
    if (!this.lineTables.has(unit)) {
      const offset = unit.root.get(Attribute.StmtList);
      this.lineTables.set(unit, offset && this.attempt(() => new LineTable(unit, offset.raw)));
    }
    return this.lineTables.get(unit);
  }

  private functionsOf(unit: Unit): Functions | undefined {
    if (!this.functions.has(unit))
      this.functions.set(
        unit,
        this.attempt(() => new Functions(unit)),
      );
    return this.functions.get(unit);
  }

  private callOf(unit: Unit, offset: number): SourceLine | undefined {
    const attributes = unit.attributesAt(offset);
    const index = attributes.get(Attribute.CallFile);
    const file = index && this.lineTableOf(unit)?.path(index.raw);
    return file ? { file, line: (attributes.get(Attribute.CallLine)?.raw ?? 0) >>> 0 } : undefined;
  }

  private nameOf(unit: Unit, offset: number, references = 0): string | undefined {
    if (references > MAX_REFERENCES) throw new Damage("a function's entries refer to each other");
    const attributes = unit.attributesAt(offset);
    const mangled = unit.text(attributes.get(Attribute.LinkageName) ?? attributes.get(Attribute.MipsLinkageName));
    // C has linkage names too, which are only the aliases that a library uses inside itself.
    if (mangled && /^_[ZR]/.test(mangled)) return mangled;
    const origin = attributes.get(Attribute.AbstractOrigin) ?? attributes.get(Attribute.Specification);
    const inherited = origin && this.referredName(unit, origin, references + 1);
    const name = unit.text(attributes.get(Attribute.Name));
    return inherited ?? (name && this.qualified(unit, offset, name));
  }

  private referredName(from: Unit, { form, raw }: Value, references: number): string | undefined {
    if (form >= Form.Ref1 && form <= Form.RefUdata) return this.nameOf(from, from.start + raw, references);
    const dwarf = form === Form.RefAddr ? this : this.supplement;
    const unit = dwarf && rangeAt(dwarf.units, raw)?.unit();
    return unit && dwarf.nameOf(unit, raw, references);
  }

  /** Puts the namespaces and classes of an entry before its name. */
  private qualified(unit: Unit, offset: number, name: string): string {
    const qualifiers = this.functionsOf(unit)?.qualifiers;
    const names = [name];
    for (let at = qualifiers?.get(offset); at && names.length < MAX_QUALIFIERS; at = qualifiers?.get(at)) {
      names.unshift(unit.text(unit.attributesAt(at).get(Attribute.Name)) ?? "");
    }
    return names.filter(Boolean).join("::");
  }
}
