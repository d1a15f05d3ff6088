/** What a word or a cell is meant to be, whether or not it can be read. */
import { NONE } from "../base/frame-list.js";
import { opOfWord } from "./line.js";

/** A number in either radix, for use in patterns. */
export const NUMBER = "(?:0x)?[0-9a-f]+";

/** What a spreadsheet puts in a cell that it cannot compute, such as #N/A or #DIV/0!. For use in patterns. */
export const SHEET_ERROR = "#(?:N/A|NV|NAME\\?|[A-Z][A-Z/0]{2,9}!)";

const IS_NUMBER = new RegExp(`^${NUMBER}$`, "i");
const IS_MISSING = new RegExp(`^(${SHEET_ERROR}|n/?a|nan|none|\\(?(nil|null)\\)?|undefined|-?inf(inity)?|[-?])$`, "i");
const IS_NUMERIC =
  /^[^\p{L}\d]{0,2}(0x\w*|(?=[a-f]*\d)[\da-f]{1,16}|\d[\d., '’]*(e[-+]?\d+)?[a-z]{0,2})[^\p{L}\d]{0,2}$/iu;
const IS_DATE_OR_TIME = /^(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(T\S+)?|\d\d?:\d\d(:\d\d)?(\.\d+)?)\W?$/;

/** Digits in either radix, and nothing else. */
export const isNumber = (word: string): boolean => IS_NUMBER.test(word);

/** Meant as a number, though it may be `-1`, `2.15E+03` or `[0x1000]`. */
export const isNumeric = (word: string): boolean => IS_NUMERIC.test(word);

/** Stands where a value should be. */
export const isMissing = (word: string): boolean => IS_MISSING.test(word);

/** Written as only an address is. No count in a banner looks like this. */
export const isAddress = (word: string): boolean => /^(0x\S+|(?=.*\d)(?=0|.*[a-f])[\da-f]{5,})$/i.test(word);

/** A word of a sentence, a caption, a date or a percentage. A number with a slip in it is not one, and nor is an operation. */
export function isProse(word: string): boolean {
  if (IS_DATE_OR_TIME.test(word) || /^(\p{L}:|=|[\d.]+%)$/u.test(word)) return true;
  if (isMissing(word) || opOfWord(word) !== NONE || /^[a-f]{6,}$/i.test(word)) return false;
  const letters = /\d/.test(word) ? word.replace(/[a-fx]/gi, "") : word;
  return /\p{L}\P{L}*\p{L}/u.test(letters);
}

/** Can only be told from another key by its text. One that holds an address, as `at:0x1000` does, is not. */
export function isName(word: string): boolean {
  return word !== "" && !isNumeric(word) && !isMissing(word) && !/\b0x[\da-f]+\b/i.test(word);
}

/** Most are names, and they cannot all be read as 64-bit hexadecimal numbers. */
export function areNames(words: readonly string[]): boolean {
  const names = words.filter(isName);
  return names.length > words.length / 2 && names.some((name) => !/^[a-f]{1,16}$/i.test(name));
}

/** More than half of the items pass the test. */
export function most<Item>(items: readonly Item[], test: (item: Item) => boolean): boolean {
  return items.filter(test).length > items.length / 2;
}

export function quote(text: string): string {
  return `"${(text.length > 60 ? `${text.slice(0, 60)}…` : text).replace(/\s/g, " ").replace(/\p{Cc}/gu, "\ufffd")}"`;
}
