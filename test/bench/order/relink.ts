/** Links a program, asks for its order, and links it again, as a user would. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { FORMATS } from "../../../src/studies/order/linkers.js";
import type { OrderResult } from "../../../src/studies/order/result.js";
import type { Linker } from "../../../src/studies/order/sections/linked-file.js";
import { runTool } from "../linux/debian.js";
import { linkCommandOf, type RealProgram } from "./programs.js";

function link(program: RealProgram, path: string, flags: string[]): void {
  runTool([...linkCommandOf(program), "-o", path, ...flags]);
}

/** Gives the path of its map. */
export function linkPlainly(program: RealProgram, linker: Linker, path: string): string {
  mkdirSync(dirname(path), { recursive: true });
  link(program, path, [FORMATS[linker].flags("")[0], `-Wl,-Map=${path}.map`]);
  return `${path}.map`;
}

export function linkInOrder(program: RealProgram, { linker, text }: OrderResult, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.order`, text);
  link(program, path, FORMATS[linker].flags(`${path}.order`));
}
