/**
 * A region knows the addresses at which it was translated. A movable one adds to them the slide, which is how far from
 * there the dispatcher has found its entry, and so serves wherever its code is mapped. That costs a few percent, so a
 * program's own code, which stays where it is, gets pinned regions until it is seen to move.
 */

import { PAGE_SHIFT, RUN_STATE } from "../layout";
import { FETCH_TLB, TLB_ENTRY_SHIFT, tlbEntry } from "../mmu/tlb";
import { cpu, RunState } from "../state";
import { pages } from "./graph";
import { apply, constant, get, Local, loadField, narrow, set, useSize, useWord, withConstant } from "./values";
import { access, constant32, emit, Wasm, withConstant32 } from "./wasm";

/** Libraries are mapped from the top of the address space down, and programs lie below these addresses. */
const LIBRARIES_32: u64 = 0x8000_0000;
const LIBRARIES_64: u64 = 0x6000_0000_0000;

export let isMovable = false;

/** Decides for the region that has just been discovered from `root`. */
export function chooseMovability(root: u64): void {
  isMovable = root >= (cpu.isLong ? LIBRARIES_64 : LIBRARIES_32);
  for (let i: u32 = 0; i < pages.length; i++) if (pages.at(i).code.hasMoved) isMovable = true;
}

/** For the prologue. */
export function loadSlide(): void {
  if (!isMovable) return;
  const slide = <usize>RUN_STATE + offsetof<RunState>("slide");
  useWord();
  loadField(slide);
  set(Local.Slide);
  useSize(8);
  loadField(slide);
  withConstant(Wasm.ShrS, PAGE_SHIFT - TLB_ENTRY_SHIFT);
  narrow();
  withConstant32(Wasm.Add, <i32>FETCH_TLB);
  set(Local.FetchTable);
}

/** Pushes an address in or near the region's code, at the present width. */
export function pushSlid(address: u64): void {
  constant(address);
  applySlide(Wasm.Add);
}

/** Adds the slide to the value on the stack, or subtracts it. */
export function applySlide(operator: Wasm): void {
  if (!isMovable) return;
  get(Local.Slide);
  apply(operator);
}

/** The same as an i64, in either mode. */
export function pushSlid64(address: u64): void {
  const outer = useWord();
  pushSlid(address);
  if (!cpu.isLong) emit(Wasm.WidenU);
  useSize(outer);
}

/** Pushes a field of the TLB's entry for fetches from one of the region's pages. */
export function loadFetchField(page: u64, field: usize): void {
  if (isMovable) get(Local.FetchTable);
  else constant32(<i32>FETCH_TLB);
  access(Wasm.Load, changetype<usize>(tlbEntry(FETCH_TLB, page)) - FETCH_TLB + field);
}
