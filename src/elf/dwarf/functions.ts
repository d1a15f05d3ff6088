/** Where a unit's functions lie, and the copies of others that were inlined into them. */
import { type Range, rangeAt, sortRanges } from "../ranges.js";
import { Attribute, type Attributes, type Unit } from "./unit.js";

const [TAG_INLINED_SUBROUTINE, TAG_SUBPROGRAM] = [0x1d, 0x2e];
/** A class, a structure, a union and a namespace. */
const QUALIFYING_TAGS = [0x02, 0x13, 0x17, 0x39];

/** A function, or an inlined copy of one. */
export interface Scope {
  /** Of its entry in .debug_info. */
  readonly offset: number;
  readonly ranges: readonly Range[];
  readonly inlined: Scope[];
}

export class Functions {
  /** For the entry of a function, a class or a namespace, that of the class or namespace that it is in. */
  readonly qualifiers = new Map<number, number>();
  private readonly outermost: (Range & { scope: Scope })[] = [];

  constructor(unit: Unit) {
    const cursor = unit.cursorAt(unit.rootOffset);
    const attributes: Attributes = new Map();
    const parents: { scope?: Scope; qualifier?: number }[] = [];
    while (!cursor.isAtEnd) {
      const offset = cursor.at;
      const abbreviation = unit.beginEntry(cursor);
      if (!abbreviation) {
        parents.pop();
        continue;
      }
      const { tag, hasChildren } = abbreviation;
      const parent = parents.at(-1);
      const qualifies = hasChildren && QUALIFYING_TAGS.includes(tag);
      if ((qualifies || tag === TAG_SUBPROGRAM) && parent?.qualifier) this.qualifiers.set(offset, parent.qualifier);

      const isFunction = tag === TAG_SUBPROGRAM || tag === TAG_INLINED_SUBROUTINE;
      const hasCode =
        isFunction && abbreviation.attributes.some(({ name }) => name === Attribute.LowPc || name === Attribute.Ranges);
      let scope = isFunction ? undefined : parent?.scope;
      unit.readAttributes(cursor, abbreviation, hasCode ? attributes : undefined);
      if (hasCode) {
        scope = { offset, ranges: unit.rangesOf(attributes), inlined: [] };
        if (tag === TAG_INLINED_SUBROUTINE) parent?.scope?.inlined.push(scope);
        else for (const { start, end } of scope.ranges) this.outermost.push({ start, end, scope });
        attributes.clear();
      }
      if (hasChildren) parents.push({ scope, qualifier: qualifies ? offset : undefined });
    }
    sortRanges(this.outermost);
  }

  /** The function at an address, then what was inlined into it there, and so on inwards. */
  at(address: number): Scope[] {
    const holds = ({ ranges }: Scope) => ranges.some(({ start, end }) => address >= start && address < end);
    const scopes: Scope[] = [];
    for (let scope = rangeAt(this.outermost, address)?.scope; scope; scope = scope.inlined.find(holds)) {
      scopes.push(scope);
    }
    return scopes;
  }
}
