/** The memory that the device models keep their state in. */
import { reserve } from "../memory";
import { Register } from "./registers";

export const NONE = -1;

export const REGISTERS = memory.data(Register.Count * sizeof<f64>(), sizeof<f64>());

export function get(register: Register): f64 {
  return load<f64>(REGISTERS + register * sizeof<f64>());
}

export function set(register: Register, value: f64): void {
  store<f64>(REGISTERS + register * sizeof<f64>(), value);
}

export function add(register: Register, amount: f64): void {
  set(register, get(register) + amount);
}

export function raise(register: Register, value: f64): void {
  if (value > get(register)) set(register, value);
}

/** Each growth of a large memory makes the host collect its garbage, so one takes enough for the tables to come. */
const SLACK_BYTES: usize = 32 << 20;
let pieceNext: usize = 0;
let pieceEnd: usize = 0;

/** Returns the address of zeroes that cost the host nothing until they are written. */
export function zeroes(bytes: usize): usize {
  const aligned = (bytes + 7) & ~7;
  if (aligned > pieceEnd - pieceNext) {
    pieceNext = reserve(aligned + SLACK_BYTES);
    pieceEnd = pieceNext + aligned + SLACK_BYTES;
  }
  pieceNext += aligned;
  return pieceNext - aligned;
}

/** An array of such zeroes. It does not know its length. */
export function table<Entry>(length: i32): StaticArray<Entry> {
  return changetype<StaticArray<Entry>>(zeroes(length * sizeof<Entry>()));
}
