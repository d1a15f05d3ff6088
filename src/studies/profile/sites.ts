/** Allocation sites: for a call of `malloc` or `mmap`, the innermost line of the program's own that led to it. */
import type { Frame, Location } from "../../run/stacks/binaries.js";
import type { Unwinder } from "../../run/stacks/unwinder.js";
import { MAX_SITE, NO_SITE } from "./blocks.js";
import { isOwnCode } from "./own-code.js";
import type { DataObject } from "./result.js";

const MAX_FRAMES_SEARCHED = 48;
const UNKNOWN = -1;

/** Functions that only pass a request on. One that has source lines must have one of the customary names. */
const WRAPPERS = /^x(malloc|calloc|realloc|strn?dup)$/;
const WRAPPERS_WITHOUT_LINES = /(m|c|re)alloc|strn?dup/i;

function isSite({ binary }: Location, frame: Frame): boolean {
  const wrappers = frame.line > 0 ? WRAPPERS : WRAPPERS_WITHOUT_LINES;
  return isOwnCode(frame, binary?.info.hasLines === true) && !wrappers.test(frame.function);
}

export class Sites {
  /** By number, which is from 1. */
  readonly objects: DataObject[] = [{ name: "", kind: "other", bytes: 0 }];
  private readonly numbers = new Map<string, number>();
  /** For each kind, by a location's id: what `at` has found. */
  private readonly known = { heap: [] as number[], mapping: [] as number[] };
  private readonly lastResorts = { heap: new Map<Location, number>(), mapping: new Map<Location, number>() };

  /** `showPath` gives a source file's name in the profile. */
  constructor(private readonly showPath: (file: string) => string) {}

  /** NO_SITE if the location only passes a request on. */
  at(kind: "heap" | "mapping", location: Location): number {
    const known = kind === "heap" ? this.known.heap : this.known.mapping;
    while (known.length <= location.id) known.push(UNKNOWN);
    if (known[location.id] === UNKNOWN) {
      const frame = location.frames().find((each) => isSite(location, each));
      known[location.id] = frame ? this.numberOf(kind, this.nameOf(location, frame)) : NO_SITE;
    }
    return known[location.id];
  }

  /** `unwinder` is at `first`, the innermost frame that may be the site. That is the site if no other is. */
  find(kind: "heap" | "mapping", unwinder: Unwinder, first: Location): number {
    let location: Location | undefined = first;
    for (let depth = 0; location && depth < MAX_FRAMES_SEARCHED; depth++, location = unwinder.caller()) {
      const site = this.at(kind, location);
      if (site !== NO_SITE) return site;
    }
    const site = this.lastResorts[kind].get(first) ?? this.numberOf(kind, this.nameOf(first, first.frames()[0]));
    this.lastResorts[kind].set(first, site);
    return site;
  }

  /** Once the numbers run out, a new site is NO_SITE. */
  numberOf(kind: DataObject["kind"], name: string): number {
    const key = `${kind} ${name}`;
    if (!this.numbers.has(key) && this.objects.length <= MAX_SITE) {
      this.numbers.set(key, this.objects.push({ name, kind, bytes: 0 }) - 1);
    }
    return this.numbers.get(key) ?? NO_SITE;
  }

  private nameOf({ binary, address }: Location, frame: Frame): string {
    if (frame.line > 0) return `${this.showPath(frame.file)}:${frame.line}`;
    const symbol = binary?.info.symbols.at(address);
    if (symbol) return `${frame.function}+0x${(address - symbol.address).toString(16)}`;
    return binary ? `${binary.name}+0x${address.toString(16)}` : frame.function;
  }
}
