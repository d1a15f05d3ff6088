/** Runs the instructions of an unwinding table, which say how to find a function's caller at each of its addresses. */
import { type Cursor, Damage } from "../cursor.js";

/** Where the caller's value of a register is. A register with no rule has not changed. */
export enum Saved {
  Nowhere,
  /** In memory at the CFA plus `operand`, or else that sum itself. */
  AtOffset,
  AsOffset,
  /** In the register `operand`. */
  InRegister,
  /** In memory at the value of `expression`, or else that value itself. */
  AtExpression,
  AsExpression,
}

export interface RegisterRule {
  readonly register: number;
  readonly saved: Saved;
  readonly operand: number;
  readonly expression: Uint8Array | undefined;
}

/** How to unwind at one address. The CFA, or canonical frame address, is the stack pointer from before the call. */
export interface FrameRule {
  readonly cfaRegister: number;
  readonly cfaOffset: number;
  /** If there is one, it gives the CFA in place of those two. */
  readonly cfaExpression: Uint8Array | undefined;
  readonly registers: readonly RegisterRule[];
  /** The "caller" was interrupted by a signal, so its address is not that after a call. */
  readonly isSignalFrame: boolean;
}

/** What the functions that share a CIE, or common information entry, have in common. */
export interface Common {
  readonly codeFactor: number;
  readonly dataFactor: number;
  readonly isSignalFrame: boolean;
  instructions(): Cursor;
  readAddress(cursor: Cursor): number;
}

/** The first three have an operand in their low six bits. */
enum Op {
  AdvanceLoc = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
  Nop = 0,
  SetLoc,
  AdvanceLoc1,
  AdvanceLoc2,
  AdvanceLoc4,
  OffsetExtended,
  RestoreExtended,
  Undefined,
  SameValue,
  Register,
  RememberState,
  RestoreState,
  DefCfa,
  DefCfaRegister,
  DefCfaOffset,
  DefCfaExpression,
  Expression,
  OffsetExtendedSf,
  DefCfaSf,
  DefCfaOffsetSf,
  ValOffset,
  ValOffsetSf,
  ValExpression,
  GnuArgsSize = 0x2e,
}

/** The general registers and the return address. No others matter for finding a caller. */
export const UNWOUND_REGISTERS = 17;

interface State {
  cfaRegister: number;
  cfaOffset: number;
  cfaExpression: Uint8Array | undefined;
  rules: (RegisterRule | undefined)[];
}

/** The rule at `address`, in a function that begins at `start` and has these instructions. */
export function frameRuleAt(common: Common, instructions: Cursor, start: number, address: number): FrameRule {
  const { codeFactor, dataFactor, isSignalFrame } = common;
  let state: State = { cfaRegister: 0, cfaOffset: 0, cfaExpression: undefined, rules: [] };
  let initial: State["rules"] = [];
  let location = start;
  const remembered: State[] = [];

  function put(register: number, rule: RegisterRule | undefined): void {
    if (register < UNWOUND_REGISTERS) state.rules[register] = rule;
  }
  const save = (register: number, saved: Saved, operand = 0, expression?: Uint8Array): void =>
    put(register, { register, saved, operand, expression });
  const restore = (register: number): void => put(register, initial[register]);
  function defineCfa(register: number, offset: number): void {
    state = { cfaRegister: register, cfaOffset: offset, cfaExpression: undefined, rules: state.rules };
  }

  function execute(cursor: Cursor): void {
    const byte = cursor.byte();
    const [op, low] = [byte & 0xc0 || byte, byte & 0x3f];
    if (op === Op.AdvanceLoc) location += low * codeFactor;
    else if (op === Op.Offset) save(low, Saved.AtOffset, cursor.uleb() * dataFactor);
    else if (op === Op.DefCfaOffset) state.cfaOffset = cursor.uleb();
    else if (op === Op.Restore) restore(low);
    else if (op === Op.SetLoc) location = common.readAddress(cursor);
    else if (op >= Op.AdvanceLoc1 && op <= Op.AdvanceLoc4) {
      location += cursor.unsigned(1 << (op - Op.AdvanceLoc1)) * codeFactor;
    } else if (op === Op.OffsetExtended) save(cursor.uleb(), Saved.AtOffset, cursor.uleb() * dataFactor);
    else if (op === Op.OffsetExtendedSf) save(cursor.uleb(), Saved.AtOffset, cursor.sleb() * dataFactor);
    else if (op === Op.ValOffset) save(cursor.uleb(), Saved.AsOffset, cursor.uleb() * dataFactor);
    else if (op === Op.ValOffsetSf) save(cursor.uleb(), Saved.AsOffset, cursor.sleb() * dataFactor);
    else if (op === Op.RestoreExtended) restore(cursor.uleb());
    else if (op === Op.Undefined) save(cursor.uleb(), Saved.Nowhere);
    else if (op === Op.SameValue) put(cursor.uleb(), undefined);
    else if (op === Op.Register) save(cursor.uleb(), Saved.InRegister, cursor.uleb());
    else if (op === Op.Expression) save(cursor.uleb(), Saved.AtExpression, 0, cursor.take(cursor.uleb()));
    else if (op === Op.ValExpression) save(cursor.uleb(), Saved.AsExpression, 0, cursor.take(cursor.uleb()));
    else if (op === Op.RememberState) remembered.push({ ...state, rules: [...state.rules] });
    else if (op === Op.RestoreState) state = remembered.pop() ?? state;
    else if (op === Op.DefCfa) defineCfa(cursor.uleb(), cursor.uleb());
    else if (op === Op.DefCfaSf) defineCfa(cursor.uleb(), cursor.sleb() * dataFactor);
    else if (op === Op.DefCfaRegister) defineCfa(cursor.uleb(), state.cfaOffset);
    else if (op === Op.DefCfaOffsetSf) state.cfaOffset = cursor.sleb() * dataFactor;
    else if (op === Op.DefCfaExpression) state.cfaExpression = cursor.take(cursor.uleb());
    else if (op === Op.GnuArgsSize) cursor.uleb();
    else if (op !== Op.Nop) throw new Damage("an unwinding table has an unknown instruction");
  }

  for (const cursor = common.instructions(); !cursor.isAtEnd; ) execute(cursor);
  initial = [...state.rules];
  while (!instructions.isAtEnd && location <= address) execute(instructions);
  const { cfaRegister, cfaOffset, cfaExpression, rules } = state;
  return {
    cfaRegister,
    cfaOffset,
    cfaExpression,
    registers: rules.filter((rule) => rule !== undefined),
    isSignalFrame,
  };
}
