/** The advice of `order`, as text. */
import { counted, formatCount, formatSignedPercent, formatSize, formatTime } from "../base/units.js";
import { FORMATS } from "../studies/order/linkers.js";
import { type Comparison, type LaunchCost, type OrderResult, PARTS, type Part } from "../studies/order/result.js";
import { formatTable, printable, shortened } from "./table.js";

const COSTS: readonly (readonly [keyof LaunchCost, label: string, format: (value: number) => string])[] = [
  ["majorFaults", "major faults", formatCount],
  ["minorFaults", "minor faults", formatCount],
  ["pagesIn", "pages read", formatCount],
  ["filePagesRead", "  of this file", formatCount],
  ["filePagesUsed", "  of those, used", formatCount],
  ["residentBytes", "peak RSS", formatSize],
  ["simulatedNs", "launch time", formatTime],
];

const PART_NAMES: Record<Part, string> = {
  ordered: "ordered",
  sharedCode: "code that shares a section",
  sharedData: "data that shares a section",
  runtime: "the C library and start-up code",
  unnamed: "strings and unnamed constants",
  tables: "headers and the linker's tables",
};

export function formatChange(before: number, predicted: number): string {
  return before === predicted || before === 0 ? "-" : formatSignedPercent(predicted / before - 1);
}

export function costRows({ before, predicted }: Comparison<LaunchCost>): string[][] {
  const rows = COSTS.map(([key, label, format]) => [
    label,
    format(before[key]),
    format(predicted[key]),
    formatChange(before[key], predicted[key]),
  ]);
  return [["", "before", "predicted", "change"], ...rows];
}

export function workloadRows({ workloads }: OrderResult): string[][] {
  const shown = COSTS.filter(([key]) => ["majorFaults", "pagesIn", "simulatedNs"].includes(key));
  const rows = workloads.map(({ name, before, predicted }, index) => [
    `${index + 1}`,
    shortened(name, 40),
    ...shown.map(([key, , format]) => `${format(before[key])} to ${format(predicted[key])}`),
  ]);
  return [["", "workload", ...shown.map(([, label]) => label)], ...rows];
}

/** What would let the linker order a part. */
function cureOf(part: Part, { linker, file }: OrderResult): string {
  if (part === "sharedCode") return "-ffunction-sections";
  if (part === "sharedData") return "-fdata-sections";
  const needsMap = part === "unnamed" ? linker !== "lld" : part === "runtime" && linker === "ld";
  return needsMap && !file.hasMap ? "--map, in part" : "";
}

export function partRows(result: OrderResult): string[][] {
  const rows = PARTS.flatMap((part) => {
    const { usedBytes, bytes, pages } = result.parts[part];
    const size = part === "tables" || part === "unnamed" ? "-" : formatSize(bytes);
    return usedBytes > 0
      ? [[PART_NAMES[part], formatSize(usedBytes), size, formatCount(pages), cureOf(part, result)]]
      : [];
  });
  return [["part of the file", "used", "out of", "pages", "freed by"], ...rows];
}

export function linkFlags({ linker }: OrderResult, path: string): string {
  return FORMATS[linker].flags(path).join(" ");
}

/** The result's own, and one if the order is not worth having. */
export function notesOf({ notes, before, predicted }: OrderResult): string[] {
  const isUseless = predicted.simulatedNs >= before.simulatedNs && predicted.pagesIn >= before.pagesIn;
  return isUseless ? [...notes, "this order gains nothing under these settings"] : notes;
}

export function formatListed({ sections, linker }: OrderResult): string {
  const code = sections.filter(({ output }) => output === ".text").length;
  return `${counted(code, "section")} of code and ${formatCount(sections.length - code)} of data, for ${linker}`;
}

/** `path` is where the ordering file has been written, if anywhere. */
export function formatOrder(result: OrderResult, path: string | undefined): string {
  const advice =
    path === undefined
      ? `the order of ${result.file.name} has ${formatListed(result)}; --out FILE writes it`
      : `${path} lists ${formatListed(result)}\nlink ${result.file.name} with: ${linkFlags(result, path)}`;
  const lines = (texts: readonly string[]): string => texts.map((text) => `${printable(text)}\n`).join("");
  const blocks = [
    formatTable(costRows(result)),
    result.workloads.length > 1 ? formatTable(workloadRows(result)) : "",
    formatTable(partRows(result)),
    lines(notesOf(result).map((note) => `note: ${note}`)),
    lines(advice.split("\n")),
  ];
  return blocks.filter((block) => block !== "").join("\n");
}
