/** Reads a file's input sections from the map that its linker wrote for `-Map`. */

import { InputError } from "../../../base/errors.js";
import type { Range } from "../../../elf/ranges.js";
import { type InputSection, within } from "./input-section.js";
import type { LinkedFile } from "./linked-file.js";

interface Entry extends Range {
  readonly name: string;
  /** The object file, or `ARCHIVE(MEMBER)`. Undefined for an output section. */
  readonly object: string | undefined;
}

/** Each gives `address`, `size` and `name`, and for an input section `object`. A long name has a line to itself. */
const LINES = {
  gnu: /^(?<indent> ?)(?<name>[.\w]\S*)\s+0x(?<address>[\da-f]+) +0x(?<size>[\da-f]+)(?: (?<object>.+))?$/gm,
  lld: /^ *(?<address>[\da-f]+) +[\da-f]+ +(?<size>[\da-f]+) +\d+ (?: {8}(?<object>\S.*):\((?=.*\)$)|(?=\S))(?<name>[^\s)]+)\)?$/gm,
};

/** What a compiler calls the section for all of a file's functions, or all its objects of one kind. */
const PLAIN_NAME =
  /^(\.text(\.(unlikely|startup|hot|exit|(ss?se|avx|evex|fma)\d?(\.\w+)?))?|\.rodata|\.data(\.rel(\.ro)?(\.local)?)?|\.bss|COMMON)\.?$/;
/** The linker keeps one copy of each string or constant in these, so they have no place of their own. */
const MERGED_NAME = /\.(str\d+\.\d+|cst\d+)$|^\.dynbss$/;
/** Zeroed thread-local data takes no room, so its addresses are those of the next output section. */
const THREAD_LOCAL_NAME = /^\.tbss/;
const RUNTIME_OBJECT = /(^|\/)(\w?crt\w*\.o$|lib(c|c_nonshared|m|m-[\d.]+|gcc|gcc_eh)\.a\()/;
/** An object file that the compiler made for one link, and will name differently for the next. */
const TEMPORARY_OBJECT = /(^|\/)(cc\w{6}(\.[\w.]+)?|.*-[\da-f]{6})\.o$/;

function entriesOf(text: string): Entry[] {
  const isLld = /^ +VMA +LMA +Size +Align +Out +In +Symbol$/m.test(text);
  const start = isLld ? 0 : text.search(/^(Linker script and m|M)emory map$/m);
  if (start < 0) return [];
  return Array.from(text.slice(start).matchAll(LINES[isLld ? "lld" : "gnu"]), ({ groups = {} }) => {
    const [address, size] = [groups.address, groups.size].map((digits) => Number.parseInt(digits, 16));
    return {
      name: groups.name,
      start: address,
      end: address + size,
      object: groups.indent === "" ? undefined : groups.object,
    };
  });
}

/** Folders are left out, as they may differ from one link to the next. */
function patternOf({ name, object = "" }: Entry): string | undefined {
  const [, file, member] = /([^/(]+)(?:\((.+)\))?$/.exec(object) ?? [];
  if (TEMPORARY_OBJECT.test(object) || !/^[\w.+-]+$/.test(file + (member ?? ""))) return undefined;
  const folder = object.includes("/") ? "*/" : "";
  return `${folder}${file}${member ? `:${member}` : ""}(${name})`;
}

/** In order of address. `path` is for errors. */
export function readLinkMap(path: string, text: string, file: LinkedFile): InputSection[] {
  const entries = entriesOf(text).filter(({ start, end }) => end > start);
  if (entries.length === 0) throw new InputError(`${path} is not a link map; write one with -Wl,-Map=${path}`);
  const inputs = entries
    .filter(({ name, object }) => object && !MERGED_NAME.test(name) && !THREAD_LOCAL_NAME.test(name))
    .sort((a, b) => a.start - b.start);
  return file.outputs.flatMap((output) => {
    const parts = entries.filter(({ name, object }) => !object && name.startsWith(output.name));
    if (!parts.some(({ start }) => start === output.start) || !parts.some(({ end }) => end === output.end)) {
      throw new InputError(
        `${path} is not the map of ${file.name}, as ${output.name} differs; link again to write both`,
      );
    }
    let end = output.start;
    return within(inputs, output).flatMap((entry): InputSection | [] => {
      if (entry.start < end || entry.end > output.end || entry.object === "<internal>") return [];
      end = entry.end;
      const symbols = within(file.symbols, entry).filter(
        (symbol) => output.name === ".text" || symbol.end > symbol.start,
      );
      const place = { output, start: entry.start, end, symbols, isWhole: true };
      const isRuntime = RUNTIME_OBJECT.test(entry.object ?? "");
      if (!isRuntime && !PLAIN_NAME.test(entry.name)) return { ...place, kind: "own", names: [entry.name] };
      return { ...place, kind: "shared", names: [], pattern: patternOf(entry), isRuntime };
    });
  });
}
