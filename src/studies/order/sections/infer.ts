/**
 * Finds a file's input sections without a link map. The linker has joined them, so this goes by the traces that they
 * leave: padding, names and debugging information. What shows no sign of sharing a section is taken to have its own.
 */
import { type Range, rangeAt } from "../../../elf/ranges.js";
import { codeRanges, hasDataSections } from "./debug-info.js";
import { firstFrom, type InputSection, within } from "./input-section.js";
import { bytesIn, type LinkedFile, type LinkedSymbol, type OutputSection } from "./linked-file.js";
import { type Gap, judgeGap } from "./padding.js";

/** A function or an object, with all its names. */
interface Item extends Range {
  end: number;
  readonly symbols: LinkedSymbol[];
  /** Undefined until it has been judged. */
  isShared?: boolean;
  isAssumed?: boolean;
  /** Of code: what lies before it. */
  gap?: Gap;
}

/**
 * In a shared section, about one gap in four is long enough to show it. So this many functions in a row without such a
 * gap would happen there once in a thousand times.
 */
const LONG_RUN = 24;

/** The start-up files, which are linked between `main` and the rest of a program. */
const START_UP = /^(_start|_dl_relocate_static_pie|(de)?register_tm_clones|__do_global_dtors_aux|frame_dummy)$/;
const START_UP_DATA = /^(completed\.\d+|object\.\d+|_IO_stdin_used|_fp_hw|__dso_handle)$/;
/** Names that are reserved for the C library, which is built without function sections. */
const C_LIBRARY = /^(__(?!cxa|cxx|gxx|rust|x86\.)|_(IO|dl|nl|int|nss|Unwind)_)/;
/** GCC moves the rare paths of `f` into `f.cold`, in the section `.text.unlikely.f`. */
const COLD = /\.cold(\.\d+)?$/;

const PREFIXES: Record<string, readonly string[]> = {
  ".rodata": [".rodata."],
  ".data.rel.ro": [".data.rel.ro.", ".data.rel.ro.local."],
  ".data.rel.ro.local": [".data.rel.ro.local."],
  ".data": [".data.", ".data.rel.", ".data.rel.local."],
  ".bss": [".bss."],
};

const isNamed = ({ symbols }: Item, pattern: RegExp): boolean => symbols.some(({ name }) => pattern.test(name));

/** C++'s inline functions, templates and virtual tables always have sections of their own. */
const isComdat = ({ symbols }: Item): boolean => symbols.some(({ name, isWeak }) => isWeak && name.startsWith("_Z"));

/** A label of code reaches to the next symbol. A label of data marks only a place, and is left out. */
function itemsOf(file: LinkedFile, output: OutputSection): Item[] {
  const items: Item[] = [];
  for (const symbol of within(file.symbols, output)) {
    if (symbol.start === symbol.end && output.name !== ".text") continue;
    const last = items.at(-1);
    const end = Math.min(symbol.end, output.end);
    if (last && (symbol.start === last.start || symbol.start < last.end)) {
      last.symbols.push(symbol);
      last.end = Math.max(last.end, end);
    } else {
      items.push({ start: symbol.start, end, symbols: [symbol] });
    }
  }
  return items;
}

function judgeGaps(file: LinkedFile, output: OutputSection, items: Item[]): void {
  const ranges = codeRanges(file);
  const rangeOf = ({ start }: Range): Range | undefined => rangeAt(ranges, start);
  for (const [index, item] of items.entries()) {
    const next = items[index + 1];
    if (item.start === item.end) item.end = next?.start ?? output.end;
    if (!next) break;
    const bytes = bytesIn(file, output, { start: item.end, end: next.start });
    if (rangeOf(item) || rangeOf(next)) next.gap = rangeOf(item) === rangeOf(next) ? "joined" : "apart";
    else next.gap = judgeGap(bytes, file.linker, file.elf.mode);
  }
}

/** Calls `judge` for each run of items that have not been judged, with the items on either side of it. */
function forEachRun(items: Item[], judge: (run: Item[], sides: (Item | undefined)[]) => void): void {
  for (let first = 0, end = 0; first < items.length; first = end + 1) {
    for (end = first; end < items.length && items[end].isShared === undefined; ) end++;
    if (end > first) judge(items.slice(first, end), [items[first - 1], items[end]]);
  }
}

function judgeCode(file: LinkedFile, items: Item[]): void {
  const isLibrary = (item: Item): boolean => file.isStatic && isNamed(item, C_LIBRARY);
  const plain = items.filter((item) => !isNamed(item, COLD) && !isNamed(item, START_UP) && !isComdat(item));
  const startUp = items.find((item) => isNamed(item, START_UP));
  for (const [index, item] of items.entries()) {
    const isJoined = item.gap === "joined" || items[index + 1]?.gap === "joined";
    if (isComdat(item)) item.isShared = false;
    else if (isJoined || isNamed(item, START_UP) || isLibrary(item)) item.isShared = true;
  }
  forEachRun(plain, (run, sides) => {
    // The program's own code starts after the start-up files, and may have the C library on both sides.
    const isFirst =
      startUp !== undefined && (sides[0]?.start ?? 0) < startUp.start && startUp.start < (sides[1]?.start ?? Infinity);
    const isAmid = isFirst ? sides.some((side) => side && !isLibrary(side)) : sides.some(Boolean);
    const isShared = run.length < LONG_RUN && isAmid;
    // Some gaps are a linker's without any flag, such as those between source files. It takes more of them to tell.
    const isAssumed = run.filter(({ gap }) => gap === "apart").length < Math.max(2, run.length / 10);
    for (const item of run) Object.assign(item, { isShared, isAssumed });
  });
  const byName = new Map(plain.flatMap((item) => item.symbols.map(({ name }) => [name, item] as const)));
  for (const item of items) item.isShared ??= byName.get(item.symbols[0].name.replace(COLD, ""))?.isShared ?? false;
}

/** Data leaves no trace in its padding. It is taken to be built as the code of its source file was. */
function judgeData(file: LinkedFile, items: Item[], code: readonly Item[], hasSections: boolean | undefined): void {
  const locals = code
    .filter((item) => !isComdat(item))
    .flatMap((item) => item.symbols.map(({ index, unit }) => ({ start: index, end: index, unit, item })))
    .filter(({ unit }) => unit !== undefined)
    .sort((a, b) => a.start - b.start);
  const functionNear = ({ index, unit }: LinkedSymbol): Item | undefined => {
    const at = firstFrom(locals, index);
    const near = [locals[at - 1], locals[at]].filter((local) => local && local.unit === unit);
    return near.sort((a, b) => Math.abs(a.start - index) - Math.abs(b.start - index))[0]?.item;
  };
  const isPossible = hasSections ?? code.some((item) => !item.isShared && !isComdat(item));
  for (const item of items) {
    item.isAssumed = hasSections === undefined && !isComdat(item);
    if (isComdat(item)) item.isShared = false;
    else if (!isPossible || (file.isStatic && isNamed(item, C_LIBRARY))) item.isShared = true;
    else item.isShared = isNamed(item, START_UP_DATA) || functionNear(item.symbols[0])?.isShared;
  }
  const others = items.filter((item) => !isNamed(item, START_UP_DATA));
  forEachRun(others, (run, [before]) => {
    for (const item of run) item.isShared = before?.isShared ?? false;
  });
}

/** GNU's linkers put `.text.startup.*` and its like before the start-up files, so only code there can have such names. */
function codeNamer(file: LinkedFile, items: readonly Item[]): (item: Item) => string[] {
  const startUp = file.linker === "lld" ? undefined : items.find((item) => isNamed(item, START_UP));
  const split = new Set(file.symbols.flatMap(({ name }) => (COLD.test(name) ? name.replace(COLD, "") : [])));
  return ({ start, symbols }) =>
    symbols.flatMap(({ name }) => {
      if (COLD.test(name)) return `.text.unlikely.${name.replace(COLD, "")}`;
      const kinds = startUp && start > startUp.start ? [] : ["startup.", "hot.", "exit.", "unlikely."];
      return ["", ...kinds].flatMap((kind) => (kind === "unlikely." && split.has(name) ? [] : `.text.${kind}${name}`));
    });
}

/** The C library is linked last, so what is shared after the first of its names is taken to be its too. */
function runtimeTest({ isStatic }: LinkedFile, items: readonly Item[]): (item: Item) => boolean {
  const startUp = items.find((item) => isNamed(item, START_UP))?.start ?? 0;
  const isLibrary = (item: Item): boolean => isStatic && isNamed(item, C_LIBRARY);
  const libraryStart = items.find((item) => item.start > startUp && isLibrary(item))?.start ?? Infinity;
  return (item) =>
    item.start >= libraryStart || isLibrary(item) || isNamed(item, START_UP) || isNamed(item, START_UP_DATA);
}

/** Shared code runs on as one section until a gap shows its end. */
function sectionsOf(
  file: LinkedFile,
  output: OutputSection,
  items: readonly Item[],
  namesOf: (item: Item) => string[],
): InputSection[] {
  const isRuntime = runtimeTest(file, items);
  const groups: Item[][] = [];
  for (const [index, item] of items.entries()) {
    const goesOn = item.isShared && items[index - 1]?.isShared && item.gap !== undefined && item.gap !== "apart";
    if (goesOn) groups[groups.length - 1].push(item);
    else groups.push([item]);
  }
  return groups.map((group) => {
    const [{ start, isShared, isAssumed }] = group;
    const place = { output, start, end: group[group.length - 1].end, symbols: group.flatMap(({ symbols }) => symbols) };
    if (!isShared) return { ...place, kind: "own", names: namesOf(group[0]), isWhole: true, isAssumed };
    return {
      ...place,
      kind: "shared",
      names: [],
      isWhole: output.name === ".text",
      isRuntime: isRuntime(group[group.length - 1]),
    };
  });
}

/** Those that have symbols, in order of address. */
export function inferSections(file: LinkedFile): InputSection[] {
  const text = file.outputs.find(({ name }) => name === ".text") as OutputSection;
  const code = itemsOf(file, text);
  judgeGaps(file, text, code);
  judgeCode(file, code);
  const hasSections = hasDataSections(file);
  return file.outputs.flatMap((output) => {
    if (output === text) return sectionsOf(file, output, code, codeNamer(file, code));
    const items = itemsOf(file, output);
    judgeData(file, items, code, hasSections);
    const prefixes = PREFIXES[output.name] ?? [];
    return sectionsOf(file, output, items, ({ symbols }) =>
      symbols.flatMap(({ name }) => prefixes.map((prefix) => prefix + name)),
    );
  });
}
