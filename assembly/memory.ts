/**
 * Hands out the Wasm memory above the statics. It grows only at power-on, so the host's views of it stay valid, and
 * a page costs the host nothing until it is written.
 */
import { PAGE_SHIFT, RAM_BASE } from "./layout";

const WASM_PAGE_SHIFT = 16;

/** Returns the address of `bytes` of fresh zeroes. */
export function reserve(bytes: u64): usize {
  const firstPage = memory.grow(<i32>((bytes + (1 << WASM_PAGE_SHIFT) - 1) >> WASM_PAGE_SHIFT));
  if (firstPage < 0) unreachable();
  return (<usize>firstPage) << WASM_PAGE_SHIFT;
}

/** Reserves guest RAM. It comes before every other reservation, which puts it at RAM_BASE. */
export function installRam(frames: u32): void {
  if (reserve((<u64>frames) << PAGE_SHIFT) !== <usize>RAM_BASE) unreachable();
}

export function frameAddress(frame: u32): usize {
  return <usize>RAM_BASE + (frame << PAGE_SHIFT);
}

export function frameAt(hostAddress: usize): u32 {
  return <u32>(hostAddress - <usize>RAM_BASE) >> PAGE_SHIFT;
}
