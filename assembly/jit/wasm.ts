export const enum Wasm {
  Unreachable = 0x00,
  Block = 0x02,
  Loop = 0x03,
  If = 0x04,
  Else = 0x05,
  End = 0x0b,
  Br = 0x0c,
  BrIf = 0x0d,
  CallIndirect = 0x11,
  Drop = 0x1a,
  Select = 0x1b,
  LocalGet = 0x20,
  LocalSet = 0x21,
  LocalTee = 0x22,
  Load = 0x28,
  Load64 = 0x29,
  Load8S = 0x2c,
  Load8U = 0x2d,
  Load16S = 0x2e,
  Load16U = 0x2f,
  Load8S64 = 0x30,
  Store = 0x36,
  Store64 = 0x37,
  Store8 = 0x3a,
  Store16 = 0x3b,
  Const = 0x41,
  Const64 = 0x42,
  Eqz = 0x45,
  Eq = 0x46,
  Ne = 0x47,
  LtS = 0x48,
  LtU = 0x49,
  GtU = 0x4b,
  LeS = 0x4c,
  LeU = 0x4d,
  GeU = 0x4f,
  Clz = 0x67,
  Ctz = 0x68,
  Popcnt = 0x69,
  Add = 0x6a,
  Sub = 0x6b,
  Mul = 0x6c,
  DivS = 0x6d,
  DivU = 0x6e,
  And = 0x71,
  Or = 0x72,
  Xor = 0x73,
  Shl = 0x74,
  ShrS = 0x75,
  ShrU = 0x76,
  Rotl = 0x77,
  Rotr = 0x78,
  Wrap = 0xa7,
  WidenS = 0xac,
  WidenU = 0xad,
  Extend8 = 0xc0,
  Extend16 = 0xc1,
  Extend32 = 0xc4,
}

/** The i64 form of an i32 operator. */
export function wideOperator(operator: Wasm): Wasm {
  if (operator >= Wasm.Extend8) return operator + 2;
  return operator + (operator >= Wasm.Clz ? 0x12 : 0x0b);
}

const TYPE_NONE: u32 = 0x40;
export const TYPE_I32: u32 = 0x7f;
export const TYPE_I64: u32 = 0x7e;

export let cursor: usize = 0;
/** How many blocks are open. A label is the depth just inside its block. */
export let depth: u32 = 0;

export function writeAt(address: usize): void {
  cursor = address;
}

export function emit(byte: u32): void {
  store<u8>(cursor++, byte);
}

export function emitBytes(address: usize, bytes: usize): void {
  memory.copy(cursor, address, bytes);
  cursor += bytes;
}

export function emitUnsigned(value: u32): void {
  for (; value >= 0x80; value >>= 7) emit(value | 0x80);
  emit(value);
}

/** Leaves room for a number that `patch` fills in later, and returns where. */
export function emitPlaceholder(): usize {
  cursor += 5;
  return cursor - 5;
}

/** A number that is not negative reads the same as signed and as unsigned. */
export function patch(placeholder: usize, value: i32): void {
  for (let i = 0; i < 4; i++) store<u8>(placeholder + i, (value >> (7 * i)) | 0x80);
  store<u8>(placeholder + 4, (value >> 28) & 0x7f);
}

function emitSigned(value: i64): void {
  for (; value < -0x40 || value >= 0x40; value >>= 7) emit(<u32>value | 0x80);
  emit(<u32>value & 0x7f);
}

export function constant32(value: i32): void {
  emit(Wasm.Const);
  emitSigned(value);
}

export function constant64(value: i64): void {
  emit(Wasm.Const64);
  emitSigned(value);
}

/** Applies a binary operator to the i32 on the stack and a constant. */
export function withConstant32(operator: Wasm, value: i32): void {
  constant32(value);
  emit(operator);
}

/** Calls the function in a slot of the table. Its type has the same index. */
export function call(slot: u32): void {
  constant32(slot);
  emit(Wasm.CallIndirect);
  emit(slot);
  emit(0);
}

/** A load or a store, at the address on the stack plus `offset`. */
export function access(opcode: Wasm, offset: usize): void {
  emit(opcode);
  emit(0);
  emitUnsigned(<u32>offset);
}

export function loadFixed(address: usize, opcode: Wasm = Wasm.Load): void {
  constant32(0);
  access(opcode, address);
}

/** Opens a block, a loop or an if, and returns its label. */
export function open(opcode: Wasm, type: u32 = TYPE_NONE): u32 {
  emit(opcode);
  emit(type);
  return ++depth;
}

export function close(): void {
  emit(Wasm.End);
  depth--;
}

export function branch(opcode: Wasm, label: u32): void {
  emit(opcode);
  emitUnsigned(depth - label);
}
