/** The functions that give out heap blocks, as their symbols show them. */
import type { ElfSymbol } from "../../elf/symbols.js";

export interface Allocator {
  /** The arguments, counted from 0, whose product is the block's size. */
  readonly sizes: readonly number[];
  /** It stores the block's address where its first argument points, and returns 0. */
  readonly storesResult?: boolean;
  /**
   * Part of the standard version, which only calls `malloc`. A file that defines this has that version, so there is no
   * need to stop twice for one block.
   */
  readonly unlessDefined?: RegExp;
}

const RUST_DEFAULT = /__rdl_alloc$/;

/** jemalloc and mimalloc may put a prefix on C's names, and newer versions of Rust mangle the allocator's. */
const ALLOCATORS: readonly [RegExp, Allocator][] = [
  [/^(je_|_rjem_|mi_)?(malloc|p?valloc)$/, { sizes: [0] }],
  [/^(je_|_rjem_|mi_)?calloc$/, { sizes: [0, 1] }],
  [/^(je_|_rjem_|mi_)?(realloc|memalign|aligned_alloc)$/, { sizes: [1] }],
  [/^(je_|_rjem_|mi_)?posix_memalign$/, { sizes: [2], storesResult: true }],
  [/^_Zn[wa][jm](St11align_val_t)?(RKSt9nothrow_t)?$/, { sizes: [0], unlessDefined: /^_ZSt15get_new_handlerv$/ }],
  [/^(_R\w+)?__rust_alloc(_zeroed)?$/, { sizes: [0], unlessDefined: RUST_DEFAULT }],
  [/^(_R\w+)?__rust_realloc$/, { sizes: [3], unlessDefined: RUST_DEFAULT }],
];

/** By address. */
export function allocatorsAmong(symbols: readonly ElfSymbol[]): Map<number, Allocator> {
  const named = symbols
    .filter(({ kind, name }) => kind === "function" && /alloc|memalign|^_Zn|new_handler/.test(name))
    .map(({ name, address }) => ({ name: name.split("@")[0], address }));
  const found = new Map<number, Allocator>();
  for (const [pattern, allocator] of ALLOCATORS) {
    if (named.some(({ name }) => allocator.unlessDefined?.test(name))) continue;
    for (const { name, address } of named) if (pattern.test(name)) found.set(address, allocator);
  }
  return found;
}
