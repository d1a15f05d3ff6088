/** Whether a trace's numbers are hexadecimal or decimal, and pages or addresses. Every guess leaves a note. */
import { NONE } from "../base/frame-list.js";
import { TraceError } from "./byte-stream.js";
import type { References } from "./references.js";
import type { TraceSettings, Unit } from "./trace.js";
import { quote } from "./words.js";

type Radix = NonNullable<TraceSettings["radix"]>;

/** What a format, or the name of a column, leads one to expect. */
export interface Convention {
  radix?: Radix;
  unit?: Unit;
}

export const HEX_ADDRESSES: Convention = { radix: "hex", unit: "addresses" };

/** Among this many digits from 1 to 9, hexadecimal would show a letter all but once in 200,000 times. */
const DIGITS_THAT_PROVE_DECIMAL = 24;
/** Numbers this short would all be addresses in the first page. */
const SMALL_DIGITS = 3;
/** Decimal numbers this long could well be addresses. */
const LARGE_DIGITS = 5;
/** Decimal numbers this long are too large for the pages of a 32-bit program, or the sectors of a disk of 50 GB. */
const ADDRESS_DIGITS = 9;
/** A letter in fewer numbers than this is more likely a slip than a radix. */
const MIN_LETTERED_SHARE = 0.02;

const hasLetter = (number: string): boolean => /[a-f]/i.test(number);
const isPadded = (number: string): boolean => /^0\d/.test(number);

/** The radix of the numbers that do not start with 0x, and whether their digits show it. */
function guessRadix(bare: readonly string[], convention: Convention): { radix: Radix; isSure: boolean } {
  const lettered = bare.filter(hasLetter).length;
  const leastLettered = convention.radix === "hex" ? 0 : MIN_LETTERED_SHARE * bare.length;
  if (bare.length === 0 || lettered > leastLettered) return { radix: "hex", isSure: true };
  const digits = [...new Set(bare)].join("").replaceAll("0", "").length;
  const isHex = convention.radix === "hex" && (bare.some(isPadded) || digits < DIGITS_THAT_PROVE_DECIMAL);
  return { radix: isHex ? "hex" : "decimal", isSure: false };
}

/**
 * Stops at numbers with an R or a W that are as likely pages as addresses, unless the two readings agree. Addresses
 * show themselves by a letter, a prefix, leading zeros, their length, or by being multiples of four.
 */
function checkAddresses(numbers: readonly string[], radix: Radix, out: References): void {
  if (numbers.some((number) => /^0[\dx]|[a-f]/i.test(number) || number.length >= ADDRESS_DIGITS)) return;
  const distinct = [...new Set(numbers)];
  const values = distinct.map((number) => Number.parseInt(number, radix === "hex" ? 16 : 10));
  const areApart = new Set(values.map((value) => Math.floor(value / out.pageSize))).size === values.length;
  const areAligned = values.length >= 8 && values.filter((value) => value % 4 === 0).length > 0.8 * values.length;
  if (!areApart && !areAligned) {
    const ways = "give --unit pages, or --unit addresses with --radix hex or decimal";
    throw new TraceError(`are numbers such as ${quote(distinct[0])} pages or addresses? ${ways}`);
  }
  out.notes.push("the numbers were read as addresses; if they are pages, give --unit pages");
}

/** How to read a trace's numbers, and where they go. */
export class Notation {
  readonly isHex: boolean;
  readonly unit: Exclude<Unit, "keys">;
  /** What shifts a number into its page, or NONE if that takes more. */
  readonly shift: number;
  private readonly isPage: boolean;
  private readonly isAddress: boolean;

  /** `numbers` are a sample. The settings have the last word, and then the convention of a format that they name. */
  constructor(
    readonly out: References,
    numbers: readonly string[],
    settings: TraceSettings,
    convention: Convention = {},
  ) {
    const named = settings.format === undefined ? {} : convention;
    const bare = numbers.filter((number) => !/^0x/i.test(number));
    const longest = numbers.reduce((most, number) => Math.max(most, number.replace(/^0x/i, "").length), 0);
    const guess = guessRadix(bare, convention);
    const looksHex = settings.radix === undefined ? guess.radix === "hex" : settings.radix === "hex";

    // An address column is sure; but lines of a small number and an R or W are as often pages.
    const couldBePages = convention.radix === "hex" && longest <= SMALL_DIGITS && settings.pageSize === undefined;
    const likelyUnit = convention.unit ?? (looksHex && longest > SMALL_DIGITS ? "addresses" : "pages");
    const givenUnit = settings.unit ?? named.unit;
    const unit = givenUnit ?? (couldBePages ? "pages" : likelyUnit);
    this.unit = unit === "keys" ? "pages" : unit;
    this.isPage = this.unit === "pages";
    this.isAddress = this.unit === "addresses";
    this.shift = this.isAddress ? out.takeAddressShift() : this.isPage ? 0 : NONE;

    const givenRadix = settings.radix ?? (this.isAddress ? named.radix : undefined);
    this.isHex = givenRadix ? givenRadix === "hex" : looksHex && (guess.isSure || this.isAddress);
    out.radix = this.isHex ? 16 : 10;

    const isUnsettled = givenUnit === undefined && settings.pageSize === undefined && settings.radix === undefined;
    if (isUnsettled && convention.radix === "hex" && this.isAddress) {
      checkAddresses(numbers, this.isHex ? "hex" : "decimal", out);
    }
    const isOpen = convention.unit === undefined && (looksHex || longest >= LARGE_DIGITS || bare.some(isPadded));
    if (givenUnit === undefined && (couldBePages || isOpen)) {
      const [taken, other] = this.isAddress ? ["addresses", "pages"] : ["pages", "addresses"];
      out.notes.push(`the numbers were read as ${taken}; if they are ${other}, give --unit ${other}`);
    }
    // The radix changes which addresses share a page, but not which pages are the same.
    if (givenRadix === undefined && !guess.isSure && this.isAddress) {
      const [taken, other] = this.isHex ? ["hex", "decimal"] : ["decimal", "hex"];
      out.notes.push(`the addresses were read as ${taken}; if they are ${other}, give --radix ${other}`);
    }
  }

  /** Adds a reference to a number, given as its signed halves. */
  add(high: number, low: number, op: number): void {
    if (this.isAddress) this.out.addAddress(high, low, op);
    else if (this.isPage) this.out.addPage(high, low, op);
    else this.out.addSectors(high, low, 0, op);
  }

  /** Adds an access of `bytes` that starts there. */
  addSized(high: number, low: number, bytes: number, op: number): void {
    if (this.isAddress) this.out.addAccess(high, low, bytes, op);
    else if (this.isPage) this.out.addPages(high, low, bytes, op);
    else this.out.addSectors(high, low, bytes, op);
  }
}
