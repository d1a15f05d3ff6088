/** Ranges, as every flag and setting writes them: `1-8` or `1..8`, with a step as in `100-500:50` or `16-1024:x2`. */
import { PAGE_SIZE } from "../../assembly/layout.js";
import { parseSize, parseTime } from "./units.js";

export interface Range {
  readonly first: number;
  readonly last: number;
  /** What is added to each value to give the next, or with `isGeometric`, what it is multiplied by. */
  readonly step: number;
  readonly isGeometric: boolean;
}

/** Gives undefined unless the range rises. A lone amount is a range of one. `read` gives NaN for what is no amount. */
export function parseRange(text: string, read: (amount: string) => number, usualStep = 1): Range | undefined {
  const [, from = "", to = from, times, by] = /^(.+?)(?:(?:-|\.\.)(.+?)(?::([x*])?(.+))?)?$/.exec(text.trim()) ?? [];
  const [first, last] = [read(from.trim()), read(to.trim())];
  const step = times ? Number(by) : by === undefined ? usualStep : read(by.trim());
  const rises = first <= last && (times ? step > 1 && first > 0 : step > 0);
  return rises ? { first, last, step, isGeometric: times !== undefined } : undefined;
}

/** Gives undefined if there are more than `most`. */
export function valuesIn({ first, last, step, isGeometric }: Range, most: number): number[] | undefined {
  const values: number[] = [];
  for (let value = first; value <= last; value = isGeometric ? Math.ceil(value * step) : value + step) {
    if (values.push(value) > most) return undefined;
  }
  return values;
}

/** A size as a flag would give it, with nothing rounded away: `3M` or `2560K`. */
export function spellSize(bytes: number): string {
  const power = [3, 2, 1].find((power) => bytes > 0 && bytes % 1024 ** power === 0);
  return power ? `${bytes / 1024 ** power}${"KMG"[power - 1]}` : String(bytes);
}

export function spellTime(ns: number): string {
  const power = [3, 2, 1].find((power) => ns % 1000 ** power === 0) ?? 0;
  return `${ns / 1000 ** power}${["ns", "us", "ms", "s"][power]}`;
}

/** What a range of settings may be made of. Sizes go by pages unless a step is given, and times need one. */
const AMOUNTS = [
  { read: (text: string) => (/^-?\d{1,15}$/.test(text) ? Number(text) : undefined), usualStep: 1, spell: Number },
  { read: parseSize, usualStep: PAGE_SIZE, spell: spellSize },
  { read: parseTime, usualStep: 0, spell: spellTime },
];

/** True for text that is meant as a range of a setting's values, be it a sound one or not. */
export function looksLikeRange(text: string): boolean {
  return /^-?\d[\d.]*\p{L}* *(-|\.\.) *-?\d[\d.]*\p{L}*(:[^/]*)?$/u.test(text.trim());
}

/** A range of whole numbers, sizes or times, with the function that writes one of its values as a setting. */
export function parseSettingRange(text: string): (Range & { spell(value: number): number | string }) | undefined {
  if (!looksLikeRange(text)) return undefined;
  for (const { read, usualStep, spell } of AMOUNTS) {
    const range = parseRange(text, (amount) => read(amount) ?? Number.NaN, usualStep);
    if (range) return { ...range, spell };
  }
  return undefined;
}
