/** The sizes of RAM among which `fit` chooses. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { looksLikeRange, parseSettingRange, valuesIn } from "../../base/ranges.js";
import { SettingError, validate } from "../../base/settings.js";
import { formatCount } from "../../base/units.js";
import { MAX_RAM_BYTES, MIN_RAM_BYTES, ramSize } from "../../experiment/schema.js";

/** Neighbours differ by at most one part in this many, or by a page. */
const STEPS_A_DOUBLING = 64;
const MAX_SIZES = 20_000;
const AT = ["ram"];

/** The ends, and between them every size whose count of pages is a round number in binary. */
function finely(least: number, most: number): number[] {
  const sizes = [];
  for (let size = least; size < most; ) {
    sizes.push(size);
    const step = Math.max(PAGE_SIZE, 2 ** Math.floor(Math.log2(size)) / STEPS_A_DOUBLING);
    size += step - (size % step);
  }
  return [...sizes, most];
}

function sizesIn(item: string): number[] {
  if (!looksLikeRange(item)) return [validate(ramSize, item, AT)];
  const range = parseSettingRange(item);
  if (!range) throw new SettingError(AT, `"${item}" is not a rising range; try 1M-64M`);
  const [least, most] = [range.first, range.last].map((end) => validate(ramSize, range.spell(end), AT));
  if (!item.includes(":")) return finely(least, most);
  const sizes = valuesIn(range, MAX_SIZES);
  if (!sizes) throw new SettingError(AT, `"${item}" is more than ${formatCount(MAX_SIZES)} sizes; leave out the step`);
  return sizes.map((size) => size - (size % PAGE_SIZE));
}

/** In bytes, rising. A lone size is the most; a list, or a range with a step, names every size that may be chosen. */
export function sizesOf(given: string | number | readonly (string | number)[] = MAX_RAM_BYTES): number[] {
  const items = String(given)
    .split(",")
    .map((item) => item.trim());
  const sizes = [...new Set(items.flatMap(sizesIn))].sort((a, b) => a - b);
  return items.length === 1 && !looksLikeRange(items[0]) ? finely(MIN_RAM_BYTES, sizes[0]) : sizes;
}
