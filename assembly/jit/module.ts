/** Wraps a region in a Wasm module: one function, `region(label): Exit`, over the machine's own memory. */

import { cpu } from "../state";
import { emitBody } from "./body";
import { allocate, Loop, MAX_NODES } from "./graph";
import { Helper, transferState } from "./helpers";
import { changedRegisters, usedRegisters } from "./registers";
import { changedXmm, declareSimdLocals, simdLocalCount, transferXmm, usedXmm } from "./simd/registers";
import { loadSlide } from "./slide";
import { END_OF_WORD_LOCALS, Local } from "./values";
import {
  cursor,
  emit,
  emitBytes,
  emitPlaceholder,
  emitUnsigned,
  patch,
  TYPE_I32,
  TYPE_I64,
  Wasm,
  writeAt,
} from "./wasm";

/** Several times what the longest instruction takes, with its edges. */
const MAX_CODE_BYTES = MAX_NODES * 2048;
const MAX_PROLOGUE_BYTES = 1024;

const enum Section {
  Type = 1,
  Import = 2,
  Function = 3,
  Export = 7,
  Code = 10,
}

const MAGIC_AND_VERSION: u64 = 0x1_6d73_6100;
const FUNCTION_TYPE = 0x60;
const KIND_FUNCTION = 0;
const KIND_TABLE = 1;
const KIND_MEMORY = 2;
const TYPE_FUNCTION_REFERENCE = 0x70;
const HAS_MAXIMUM = 1;
const REGION_TYPE = Helper.Count;

let sizeAt: usize = 0;

function beginSection(section: Section): void {
  emit(section);
  sizeAt = emitPlaceholder();
}

function endSection(): void {
  patch(sizeAt, <i32>(cursor - sizeAt) - 5);
}

function emitName(name: string): void {
  emit(name.length);
  for (let i = 0; i < name.length; i++) emit(name.charCodeAt(i));
}

function emitImport(name: string, kind: u32, detail: u32): void {
  emitName("machine");
  emitName(name);
  emit(kind);
  emit(detail);
}

/** A letter stands for each type: i for i32, and l for i64. */
function emitTypes(letters: string): void {
  emit(letters.length);
  for (let i = 0; i < letters.length; i++) emit(letters.charCodeAt(i) === "l".charCodeAt(0) ? TYPE_I64 : TYPE_I32);
}

function emitType(parameters: string, results: string): void {
  emit(FUNCTION_TYPE);
  emitTypes(parameters);
  emitTypes(results);
}

function emitDeclarations(): void {
  beginSection(Section.Type);
  emit(Helper.Count + 1);
  emitType("il", "i"); // in the order of `Helper`, and then the region's own
  emitType("iiill", "i");
  emitType("lll", "l");
  emitType("ii", "i");
  emitType("i", "i");
  endSection();

  beginSection(Section.Import);
  emit(2);
  emitImport("helpers", KIND_TABLE, TYPE_FUNCTION_REFERENCE);
  emit(HAS_MAXIMUM);
  emit(Helper.Count);
  emit(Helper.Count);
  emitImport("memory", KIND_MEMORY, 0);
  emit(0); // its least size
  endSection();

  beginSection(Section.Function);
  emit(1);
  emit(REGION_TYPE);
  endSection();

  beginSection(Section.Export);
  emit(1);
  emitName("region");
  emit(KIND_FUNCTION);
  emit(0);
  endSection();
}

function emitPrologue(): void {
  emit(3 + simdLocalCount);
  emit(Local.Wide - 1);
  emit(TYPE_I32);
  emit(1);
  emit(TYPE_I64);
  emit(END_OF_WORD_LOCALS - Local.FlagResult);
  emit(cpu.isLong ? TYPE_I64 : TYPE_I32);
  declareSimdLocals();
  loadSlide();
  transferState(usedRegisters, false);
  transferXmm(usedXmm, false);
}

/** Returns the address of the module, which ends at `cursor`. */
export function emitModule(region: Loop, keepsRegisters: bool): usize {
  // The body comes first, since it decides which registers the prologue loads.
  const body = allocate(MAX_CODE_BYTES);
  writeAt(body);
  emitBody(region, keepsRegisters);
  transferState(changedRegisters, true);
  transferXmm(changedXmm, true);
  emit(Wasm.End);
  const bodyBytes = cursor - body;

  const prologue = allocate(MAX_PROLOGUE_BYTES);
  writeAt(prologue);
  emitPrologue();
  const prologueBytes = cursor - prologue;

  const module = allocate(MAX_CODE_BYTES);
  store<u64>(module, MAGIC_AND_VERSION);
  writeAt(module + 8);
  emitDeclarations();
  beginSection(Section.Code);
  emit(1);
  emitUnsigned(<u32>(prologueBytes + bodyBytes));
  emitBytes(prologue, prologueBytes);
  emitBytes(body, bodyBytes);
  endSection();
  return module;
}
