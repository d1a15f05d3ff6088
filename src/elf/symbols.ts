/** The names of a program's functions and objects, for saying where something happened. */
import { stringAt } from "./cursor.js";
import { ElfFile } from "./file.js";
import { NAMED_TYPES, SHF_ALLOC, SHF_EXECINSTR, SHT_DYNSYM, SHT_SYMTAB, SYMBOL } from "./format.js";
import { addressOfOffset } from "./parse.js";
import { countUpTo } from "./ranges.js";

export interface ElfSymbol {
  readonly name: string;
  readonly kind: "function" | "object";
  readonly address: number;
  /** In bytes. An assembly label, which has none of its own, reaches to the next symbol or the end of its section. */
  readonly size: number;
}

/** Addresses are as linked. */
export interface SymbolTable {
  /** In order of address. They do not overlap: of several names for one thing, the plainest is kept. */
  readonly symbols: readonly ElfSymbol[];
  /** In order of address, with every name of each thing, and with sizes as the file gives them. */
  readonly all: readonly ElfSymbol[];
  at(address: number): ElfSymbol | undefined;
  /** Such as `main+0x1c`. */
  describe(address: number): string | undefined;
  /** The address of the byte at `offset` in the file, if it is loaded. */
  addressOfOffset(offset: number): number | undefined;
}

const MAX_SYMBOLS = 1_000_000;
/** Mangled names can be long, but a damaged table must not make a million of them so. */
export const MAX_NAME_BYTES = 1 << 16;
export const MAX_TOTAL_NAME_BYTES = 2 ** 28;

type Candidate = ElfSymbol & { readonly sectionEnd: number };

function readCandidates(file: ElfFile): Candidate[] {
  const { mode, sections } = file;
  const table = sections.find(({ type }) => type === SHT_SYMTAB) ?? sections.find(({ type }) => type === SHT_DYNSYM);
  const strings = table && sections[table.link];
  if (!table || !strings) return [];
  const names = file.contents(strings);
  const count = Math.min(Math.floor(table.bytes / SYMBOL[mode].bytes), MAX_SYMBOLS);
  const candidates: Candidate[] = [];
  let room = MAX_TOTAL_NAME_BYTES;
  for (const symbol of SYMBOL[mode].readTable(file.contents(table), 0, count)) {
    const { address, bytes, info } = symbol;
    const section = sections[symbol.section];
    if (!section || !(section.flags & SHF_ALLOC) || !NAMED_TYPES.includes(info & 0xf)) continue;
    const sectionEnd = section.address + section.bytes;
    const name = stringAt(names, symbol.name, Math.min(MAX_NAME_BYTES, room));
    room -= name.length;
    if (name === "" || address < section.address || address >= sectionEnd) continue;
    const kind = section.flags & SHF_EXECINSTR ? "function" : "object";
    candidates.push({ name, kind, address, size: bytes, sectionEnd });
  }
  return candidates.sort((a, b) => a.address - b.address || b.size - a.size || a.name.length - b.name.length);
}

/** Gives labels their extents, and drops the symbols that start inside another. */
function disjoint(candidates: Candidate[]): ElfSymbol[] {
  const distinct = candidates.filter(({ address }, index) => address !== candidates[index - 1]?.address);
  const symbols: ElfSymbol[] = [];
  let end = 0;
  for (const [index, { name, kind, address, size, sectionEnd }] of distinct.entries()) {
    if (address < end) continue;
    const labelEnd = distinct[index + 1]?.address ?? sectionEnd;
    end = Math.min(size > 0 ? address + size : labelEnd, sectionEnd);
    symbols.push({ name, kind, address, size: end - address });
  }
  return symbols;
}

function search(symbols: readonly ElfSymbol[], address: number): ElfSymbol | undefined {
  const symbol = symbols[countUpTo(symbols.length, (index) => symbols[index].address, address) - 1];
  return symbol && address < symbol.address + symbol.size ? symbol : undefined;
}

/** Reads .symtab, or else .dynsym. Never throws: a stripped or damaged file has no symbols. */
export function symbolsOf(file: ElfFile): SymbolTable {
  const all = readCandidates(file);
  const symbols = disjoint(all);
  return {
    symbols,
    all,
    at: (address) => search(symbols, address),
    describe(address) {
      const symbol = search(symbols, address);
      if (!symbol || symbol.address === address) return symbol?.name;
      return `${symbol.name}+0x${(address - symbol.address).toString(16)}`;
    },
    addressOfOffset: (offset) => addressOfOffset(file.segments, offset),
  };
}

export function readSymbols(file: Uint8Array): SymbolTable {
  return symbolsOf(new ElfFile(file));
}
