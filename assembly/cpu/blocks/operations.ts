/**
 * What the micro-operations do. All of it is inlined into loop.ts, where `mode` is a constant. A mispredicted branch
 * costs the host more than a few extra instructions do, so one routine serves several operations and sizes without one.
 */

import { Op } from "../../instruction";
import { USER_ADDRESS_BITS } from "../../layout";
import { recordReference } from "../../mmu/references";
import { FETCH_TLB, READ_TLB, tlbEntry, WRITE_TLB } from "../../mmu/tlb";
import { cpu, PAGE_REGISTER, run, xmmAddress } from "../../state";
import { combine } from "../arithmetic";
import { shift } from "../bits";
import { Condition, conditionHolds } from "../flags";
import { multiply } from "../multiplication";
import { loadSigned, storeSized } from "../operands";
import { PENDING, SUBTRACTS, settleFlags } from "../pending-flags";
import { isNull, selector } from "../segments";
import { Kind, MicroOp, Outcome, pageAddress, registerAt } from "./block";

export const enum Mode {
  I386 = 0,
  Long = 1,
  /** References go to the log. */
  Records = 2,
}

export function inMode(address: u64, mode: Mode): u64 {
  return mode & Mode.Long ? address : <u64>(<u32>address);
}

export function wordOf(mode: Mode): u32 {
  return mode & Mode.Long ? 8 : 4;
}

export function loadWord(host: usize, mode: Mode): u64 {
  return mode & Mode.Long ? load<u64>(host) : <u64>load<u32>(host);
}

/** A destination that may not be canonical is left to the general routine. */
export function isBeyondUser(address: u64, mode: Mode): bool {
  return mode & Mode.Long ? address >> USER_ADDRESS_BITS !== 0 : false;
}

/** These are methods because only a method can ask to be inlined wherever it is used. */
@unmanaged
export class Operation extends MicroOp {
  @inline get left(): u64 {
    return registerAt(this.base);
  }

  @inline get right(): u64 {
    return registerAt(this.source) + this.immediate;
  }

  @inline get offsetSum(): u64 {
    return registerAt(this.base) + (registerAt(this.index) << this.scale) + this.displacement;
  }

  @inline signed(value: u64): i64 {
    const spareBits = this.spareBits;
    return <i64>(value << spareBits) >> spareBits;
  }

  /** Fills the target with a value, and zeroes above it. */
  @inline write(value: u64): void {
    store<u64>(this.target, value & (u64.MAX_VALUE >> this.spareBits), PAGE_REGISTER);
  }

  @inline isOpen(address: u64, bytes: u32, isWrite: bool): bool {
    const entry = inline.always(tlbEntry(isWrite ? WRITE_TLB : READ_TLB, address));
    return entry.covers(address, bytes);
  }

  @inline hostAddress(address: u64, isWrite: bool): usize {
    const entry = inline.always(tlbEntry(isWrite ? WRITE_TLB : READ_TLB, address));
    return entry.hostAddress(address);
  }

  @inline logFetch(mode: Mode): void {
    if (!(mode & Mode.Records)) return;
    const page = pageAddress();
    const entry = inline.always(tlbEntry(FETCH_TLB, page));
    const host = entry.hostAddress(page);
    inline.always(recordReference(host, false));
  }

  /** The host address for an access that is sure to take place, which it logs. */
  @inline access(address: u64, isWrite: bool, mode: Mode): usize {
    const host = this.hostAddress(address, isWrite);
    if (mode & Mode.Records) inline.always(recordReference(host, isWrite));
    return host;
  }

  /** The same for an instruction's first access, which follows its fetch. */
  @inline firstAccess(address: u64, isWrite: bool, mode: Mode): usize {
    this.logFetch(mode);
    return this.access(address, isWrite, mode);
  }

  /** In halves, since the host can forward a recent store only to a load that is no wider. */
  @inline load(host: usize): void {
    this.write(<u64>load<u32>(host) | ((<u64>load<u32>(host, 4)) << 32));
  }

  /** Four bytes or eight. With four, the lower half overwrites the upper. */
  @inline store(host: usize, value: u64): void {
    store<u32>(host + this.bytes - 4, <u32>(value >> 32));
    store<u32>(host, <u32>value);
  }

  @inline push(top: u64, host: usize, value: u64, mode: Mode): void {
    if (mode & Mode.Long) store<u64>(host, value);
    else store<u32>(host, <u32>value);
    cpu.rsp = top;
  }

  /** Adds the source to `left`, or subtracts it, and leaves the flags pending. */
  @inline sum(left: u64): i64 {
    const right = this.signed(this.right);
    const subtracts = <i64>(<i8>this.variant);
    const result = this.signed(left + (right ^ subtracts) - subtracts);
    run.pendingFlags = PENDING | (<u32>subtracts & SUBTRACTS) | this.spareBits;
    cpu.flagResult = result;
    cpu.flagBits = right;
    return result;
  }

  /** AND, XOR or both, which is OR. */
  @inline logic(): i64 {
    const left = this.left;
    const right = this.right;
    const result = this.signed((left & right & <i64>(<i8>this.variant)) | ((left ^ right) & <i64>(<i8>this.index)));
    cpu.flagResult = result;
    cpu.flagBits = 0;
    run.pendingFlags = 0;
    return result;
  }

  /** Compares, and says whether the branch is taken. */
  @inline compareAndDecide(): bool {
    const spareBits = this.spareBits;
    const left = <i64>(this.left << spareBits);
    const right = <i64>(this.right << spareBits);
    const result = left - right;
    const order = u32(<u64>left < <u64>right) * Outcome.Below + u32(left < right) * Outcome.Less;
    cpu.flagResult = result >> spareBits;
    cpu.flagBits = right >> spareBits;
    run.pendingFlags = PENDING | SUBTRACTS | spareBits;
    return this.isTakenAt(order + u32(left === right) * Outcome.Equal + <u32>(result >>> 63) * Outcome.Negative);
  }

  @inline testAndDecide(): bool {
    const result = this.logic();
    return this.isTakenAt(u32(result === 0) * Outcome.Equal + u32(result < 0) * (Outcome.Less | Outcome.Negative));
  }

  @inline isTakenAt(outcome: u32): bool {
    return ((this.displacement >> outcome) & 1) !== 0;
  }

  @inline holds(): bool {
    const condition = <u32>this.variant;
    if ((condition & ~1) === Condition.Equal) return u32(cpu.flagResult !== 0) === (condition & 1);
    inline.always(settleFlags());
    return inline.always(conditionHolds(condition));
  }

  /** The rarer operations on registers. Returns false if the general routine must raise a fault. */
  @inline compute(): bool {
    const kind = <Kind>this.kind;
    const size = <u32>this.bytes;
    if (kind === Kind.MoveSigned) this.write(<i64>(this.right << this.variant) >> this.variant);
    else if (kind < Kind.MoveIf) {
      const op = <Op>this.variant;
      const a = this.signed(this.left);
      const b = this.signed(this.right);
      run.pendingFlags = 0;
      this.write(kind === Kind.Shift ? inline.always(shift(op, a, <u32>b, size)) : inline.always(multiply(a, b, size)));
    } else if (kind < Kind.Combine) {
      const holds = this.holds();
      if (kind === Kind.MoveIf) this.write(select(this.right, this.left, holds));
      else store<bool>(this.target, holds, PAGE_REGISTER);
    } else if (kind === Kind.Combine) this.combine(PAGE_REGISTER + this.target);
    else if (kind === Kind.MoveConstant)
      this.write(load<u64>(changetype<usize>(this), offsetof<MicroOp>("displacement")));
    else return !isNull(selector(this.variant));
    return true;
  }

  @inline combine(target: usize): void {
    const size = <u32>this.bytes;
    const op = <Op>this.variant;
    let result = this.signed(this.right);
    if (op !== Op.Mov) {
      if (op === Op.Adc || op === Op.Sbb) inline.always(settleFlags());
      run.pendingFlags = 0;
      result = inline.always(combine(op, loadSigned(target, size), result, size));
    }
    inline.always(storeSized(target, size, result));
  }

  /** The rarer operations on a memory operand. Returns false, having changed nothing, if the TLB does not allow one. */
  @inline operate(mode: Mode): bool {
    const kind = <Kind>this.kind;
    const address = inMode(this.offsetSum, mode);
    const isWrite = kind < Kind.LoadVector;
    if (!this.isOpen(address, this.bytes, isWrite)) return false;
    if (kind === Kind.PushMemory) {
      const top = inMode(cpu.rsp - wordOf(mode), mode);
      if (!this.isOpen(top, wordOf(mode), true)) return false;
      const value = loadWord(this.firstAccess(address, false, mode), mode);
      this.push(top, this.access(top, true, mode), value, mode);
      return true;
    }
    if (kind >= Kind.StoreVector && <u32>address & this.immediate) return false;
    const host = this.firstAccess(address, isWrite, mode);
    if (kind === Kind.LoadVector) v128.store(xmmAddress(this.variant), v128.load(host));
    else if (kind === Kind.StoreVector) v128.store(host, v128.load(xmmAddress(this.variant)));
    else if (kind === Kind.CombineInMemory) this.combine(host);
    else this.store(host, this.sum(<u64>load<u32>(host) | ((<u64>load<u32>(host, 4)) << 32)));
    return true;
  }

  /** A jump or a call through a register or memory. It sets RIP, or returns false. */
  @inline branchIndirectly(returnAddress: u64, mode: Mode): bool {
    const isInMemory = this.kind === Kind.ThroughMemory;
    const address = inMode(this.offsetSum, mode);
    if (isInMemory && !this.isOpen(address, wordOf(mode), false)) return false;
    const destination = isInMemory ? loadWord(this.hostAddress(address, false), mode) : this.right;
    const top = inMode(cpu.rsp - wordOf(mode), mode);
    if (isBeyondUser(destination, mode) || (this.variant && !this.isOpen(top, wordOf(mode), true))) return false;
    this.logFetch(mode);
    if (isInMemory) this.access(address, false, mode);
    if (this.variant) this.push(top, this.access(top, true, mode), returnAddress, mode);
    cpu.rip = destination;
    return true;
  }
}
