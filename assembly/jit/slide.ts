/**
 * A region serves wherever its code is mapped. It knows the addresses at which it was translated, and adds to them the
 * slide: how far from there the dispatcher has found its entry.
 */

import { PAGE_SHIFT, RUN_STATE } from "../layout";
import { FETCH_TLB, TLB_ENTRY_SHIFT, tlbEntry } from "../mmu/tlb";
import { cpu, RunState } from "../state";
import { apply, constant, get, Local, loadField, narrow, set, useSize, useWord, withConstant } from "./values";
import { access, emit, Wasm, withConstant32 } from "./wasm";

/** For the prologue. */
export function loadSlide(): void {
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
  get(Local.Slide);
  apply(Wasm.Add);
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
  get(Local.FetchTable);
  access(Wasm.Load, changetype<usize>(tlbEntry(FETCH_TLB, page)) - FETCH_TLB + field);
}
