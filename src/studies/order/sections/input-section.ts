/** Input sections: the parts of object files that a linker places, and the smallest things that it can move. */
import { countUpTo, type Range } from "../../../elf/ranges.js";
import type { LinkedSymbol, OutputSection } from "./linked-file.js";

export interface InputSection extends Range {
  readonly output: OutputSection;
  /**
   * `own`: of one function or object. `shared`: of all that one source file has of a kind. `unnamed`: constants without
   * a symbol, such as strings and jump tables, and whatever the linker made itself. `spare`: padding that the next link
   * will not have.
   */
  readonly kind: "own" | "shared" | "unnamed" | "spare";
  readonly symbols: readonly LinkedSymbol[];
  /** The section names that it may have. There are none unless a name would tell it from others. */
  readonly names: readonly string[];
  /** How a linker script picks out a shared one, as in `*libc.a:printf.o(.text)`. */
  readonly pattern?: string;
  /** It is known to start and end here. Where that is not so, it may be any part of one or more input sections. */
  readonly isWhole: boolean;
  /** It is a shared one of the C library or the start-up files, which no flag of the user's would change. */
  readonly isRuntime?: boolean;
  /** It is taken to be `own`, though nothing in the file shows that. */
  readonly isAssumed?: boolean;
}

/** The position of the first item that starts at or after an address, in a list that is in order of address. */
export function firstFrom(spans: readonly Range[], address: number): number {
  return countUpTo(spans.length, (index) => spans[index].start, address - 1);
}

/** The items of such a list that start in a span. */
export function within<Item extends Range>(spans: readonly Item[], { start, end }: Range): Item[] {
  return spans.slice(firstFrom(spans, start), firstFrom(spans, end));
}
