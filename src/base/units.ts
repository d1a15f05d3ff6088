/** Sizes, times and counts, read and written as people write them. Sizes are always binary. */

export const NS_PER_DAY = 86_400e9;

const SIZE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];
const NS_PER_UNIT = new Map([
  ["ns", 1],
  ["us", 1e3],
  ["µs", 1e3],
  ["μs", 1e3],
  ["ms", 1e6],
  ["s", 1e9],
  ["sec", 1e9],
  ["m", 60e9],
  ["min", 60e9],
  ["h", 3600e9],
]);
const HERTZ_PER_UNIT = new Map([
  ["", 1],
  ["hz", 1],
  ["khz", 1e3],
  ["mhz", 1e6],
  ["ghz", 1e9],
]);

/** Reads a number and its unit. Gives undefined unless the unit is known and the result is a safe integer. */
function parseQuantity(text: string, scaleOf: (unit: string) => number | undefined): number | undefined {
  const match = /^(\d+(?:\.\d*)?|\.\d+)\s*(\p{L}*)$/u.exec(text.trim());
  if (!match) return undefined;
  const value = Math.round(Number(match[1]) * (scaleOf(match[2].toLowerCase()) ?? Number.NaN));
  return Number.isSafeInteger(value) ? value : undefined;
}

/** Bytes in `32M`, `32MB`, `32 MiB` or `4096`. */
export function parseSize(text: string): number | undefined {
  return parseQuantity(text, (unit) => {
    if (unit === "" || unit === "b") return 1;
    return /^[kmgt](i|ib|b)?$/.test(unit) ? 1024 ** ("kmgt".indexOf(unit[0]) + 1) : undefined;
  });
}

/** Nanoseconds in `30s` or `250 ms`. Only zero may go without a unit. */
export function parseTime(text: string): number | undefined {
  return text.trim() === "0" ? 0 : parseQuantity(text, (unit) => NS_PER_UNIT.get(unit));
}

/** Hertz in `500MHz` or `1.2 GHz`. */
export function parseFrequency(text: string): number | undefined {
  return parseQuantity(text, (unit) => HERTZ_PER_UNIT.get(unit));
}

function significant(value: number): string {
  return String(value >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
}

export function formatSize(bytes: number): string {
  let unit = 0;
  while (unit < SIZE_UNITS.length - 1 && bytes >= 1024 ** (unit + 1)) unit++;
  return `${significant(bytes / 1024 ** unit)} ${SIZE_UNITS[unit]}`;
}

export function formatTime(ns: number): string {
  if (ns >= 1e9) return `${significant(ns / 1e9)} s`;
  if (ns >= 1e6) return `${significant(ns / 1e6)} ms`;
  if (ns >= 1e3) return `${significant(ns / 1e3)} µs`;
  return `${significant(ns)} ns`;
}

/** A whole number with commas between the thousands, in every locale. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** Such as `1 page` or `2,048 pages`. */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** To `digits` significant digits, but with every digit before the point. */
export function formatNumber(value: number, digits = 4): string {
  const isWhole = Number.isInteger(value) || Math.abs(value) >= 10 ** (digits - 1);
  return isWhole ? formatCount(value) : String(Number(value.toPrecision(digits)));
}

export function formatPercent(fraction: number): string {
  return `${(fraction * 100).toFixed(1)}%`;
}

export function formatSignedPercent(fraction: number): string {
  return `${fraction < 0 ? "-" : "+"}${formatPercent(Math.abs(fraction))}`;
}

/** Such as `0.25×`. One that would round to 1 gets the digits to show that it is not. */
export function formatRatio(ratio: number): string {
  return `${formatNumber(ratio, Math.abs(ratio - 1) < 0.01 ? 5 : 3)}×`;
}

export function formatAddress(address: number): string {
  return `0x${BigInt.asUintN(64, BigInt(address)).toString(16).padStart(8, "0")}`;
}
