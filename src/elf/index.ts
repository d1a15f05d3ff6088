export { type Elf, headerBytes, parseElf, type Segment } from "./parse.js";
export { type ElfSymbol, readSymbols, type SymbolTable } from "./symbols.js";
