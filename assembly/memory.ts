/**
 * Hands out the Wasm memory above the statics. It grows only at power-on, so the host's views of it stay valid, and
 * a page costs the host nothing until it is written.
 */
import { PAGE_SHIFT, RAM_BASE } from "./layout";

const WASM_PAGE_SHIFT = 16;

/** Each growth of a large memory makes the host collect its garbage, so the CPU's tables share one of this size. */
const TABLE_PAGES: i32 = (48 << 20) >> WASM_PAGE_SHIFT;

/** The Wasm pages below this one have been handed out. */
export let reservedPages: i32 = RAM_BASE >> WASM_PAGE_SHIFT;

/** Returns the address of `bytes` of fresh zeroes. */
export function reserve(bytes: u64): usize {
  const firstPage = reservedPages;
  const endPage = firstPage + <i32>((bytes + (1 << WASM_PAGE_SHIFT) - 1) >> WASM_PAGE_SHIFT);
  if (endPage > memory.size() && memory.grow(endPage - memory.size()) < 0) unreachable();
  reservedPages = endPage;
  return (<usize>firstPage) << WASM_PAGE_SHIFT;
}

/** Reserves guest RAM. It comes before every other reservation, which puts it at RAM_BASE. */
export function installRam(frames: u32): void {
  if (memory.size() !== reservedPages || reserve((<u64>frames) << PAGE_SHIFT) !== <usize>RAM_BASE) unreachable();
  memory.grow(TABLE_PAGES);
}

export function frameAddress(frame: u32): usize {
  return <usize>RAM_BASE + (frame << PAGE_SHIFT);
}

export function frameAt(hostAddress: usize): u32 {
  return <u32>(hostAddress - <usize>RAM_BASE) >> PAGE_SHIFT;
}
