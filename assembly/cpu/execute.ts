/** From an operation to its routine. */

import { Instruction, Op } from "../instruction";
import { Vector } from "../layout";
import { cpu, Event, Register, raiseFault, raiseTrap, run } from "../state";
import { executeBinary, executeUnary } from "./arithmetic";
import { executeBitScan, executeBitTest, executeDoubleShift, executePopcnt, executeShift } from "./bits";
import { executeCpuid } from "./cpuid";
import { executeDecimal } from "./decimal";
import { conditionHolds, eflags, overflowFlag } from "./flags";
import {
  executeBswap,
  executeCmov,
  executeCmpxchg,
  executeCmpxchg8b,
  executeExchange,
  executeExtend,
  executeMov,
  executeSetcc,
  executeXlat,
} from "./moves";
import { executeDivide, executeImul, executeWideMultiply } from "./multiplication";
import { effectiveOffset, signed, storeRegister, storeSized } from "./operands";
import {
  executeArpl,
  executeFarReturn,
  executeFarTransfer,
  executeProbeSelector,
  executeSegmentMove,
  isNull,
  selector,
} from "./segments";
import { executeSimd } from "./simd/execute";
import {
  destinationOf,
  executeEnter,
  executeLeave,
  executeLoop,
  executePop,
  executePopa,
  executePopf,
  executePush,
  executePusha,
  executeRet,
  executeTransfer,
  push,
} from "./stack";
import { executeString } from "./strings";
import { executeBound, executeFlag, executeRdtsc, executeSyscall } from "./system";
import { executeWait, executeX87 } from "./x87/execute";

/** Executes one instruction, with RIP already past it. Anything out of the ordinary is left in `run.events`. */
export function execute(instruction: Instruction): void {
  if (instruction.segment && !cpu.isLong && isNull(selector(instruction.segment))) {
    raiseFault(Vector.GeneralProtection);
    return;
  }
  switch (<Op>instruction.op) {
    case Op.Add:
    case Op.Cmp:
    case Op.Or:
    case Op.Adc:
    case Op.Sbb:
    case Op.And:
    case Op.Sub:
    case Op.Xor:
    case Op.Test:
      executeBinary(instruction);
      break;
    case Op.Rol:
    case Op.Ror:
    case Op.Rcl:
    case Op.Rcr:
    case Op.Shl:
    case Op.Shr:
    case Op.Sar:
      executeShift(instruction);
      break;
    case Op.Not:
    case Op.Neg:
    case Op.Inc:
    case Op.Dec:
      executeUnary(instruction);
      break;
    case Op.Mul:
    case Op.ImulWide:
      executeWideMultiply(instruction);
      break;
    case Op.Div:
    case Op.Idiv:
      executeDivide(instruction);
      break;
    case Op.Imul:
      executeImul(instruction);
      break;
    case Op.Shld:
    case Op.Shrd:
      executeDoubleShift(instruction);
      break;
    case Op.Bt:
    case Op.Bts:
    case Op.Btr:
    case Op.Btc:
      executeBitTest(instruction);
      break;
    case Op.Bsf:
    case Op.Bsr:
      executeBitScan(instruction);
      break;
    case Op.Popcnt:
      executePopcnt(instruction);
      break;
    case Op.Decimal:
      executeDecimal(instruction);
      break;
    case Op.Nop:
      break;
    case Op.Mov:
      executeMov(instruction);
      break;
    case Op.Movzx:
    case Op.Movsx:
      executeExtend(instruction);
      break;
    case Op.Lea:
      storeSized(instruction.target, instruction.size, effectiveOffset(instruction));
      break;
    case Op.Xchg:
    case Op.Xadd:
      executeExchange(instruction);
      break;
    case Op.Cmpxchg:
      executeCmpxchg(instruction);
      break;
    case Op.Cmpxchg8b:
      executeCmpxchg8b(instruction);
      break;
    case Op.Bswap:
      executeBswap(instruction);
      break;
    case Op.Cdq:
      storeRegister(Register.Edx, instruction.size, signed(cpu.rax, instruction.size) >> 63);
      break;
    case Op.Xlat:
      executeXlat(instruction);
      break;
    case Op.Cmov:
      executeCmov(instruction);
      break;
    case Op.Setcc:
      executeSetcc(instruction);
      break;
    case Op.Push:
      executePush(instruction);
      break;
    case Op.Pop:
      executePop(instruction);
      break;
    case Op.Pusha:
      executePusha(instruction.size);
      break;
    case Op.Popa:
      executePopa(instruction.size);
      break;
    case Op.Pushf:
      push(eflags(), instruction.size);
      break;
    case Op.Popf:
      executePopf(instruction.size);
      break;
    case Op.Enter:
      executeEnter(instruction);
      break;
    case Op.Leave:
      executeLeave(instruction.size);
      break;
    case Op.Jcc:
      if (conditionHolds(instruction.variant)) cpu.rip = destinationOf(instruction, cpu.rip);
      break;
    case Op.Jmp:
      cpu.rip = destinationOf(instruction, cpu.rip);
      break;
    case Op.Call:
    case Op.JmpIndirect:
    case Op.CallIndirect:
      executeTransfer(instruction);
      break;
    case Op.Ret:
      executeRet(instruction);
      break;
    case Op.Loop:
      executeLoop(instruction);
      break;
    case Op.Movs:
    case Op.Cmps:
    case Op.Stos:
    case Op.Lods:
    case Op.Scas:
      executeString(instruction);
      break;
    case Op.Flag:
      executeFlag(instruction.variant);
      break;
    case Op.Cpuid:
      executeCpuid();
      break;
    case Op.Rdtsc:
      executeRdtsc();
      break;
    case Op.Bound:
      executeBound(instruction);
      break;
    case Op.Arpl:
      executeArpl(instruction);
      break;
    case Op.ProbeSelector:
      executeProbeSelector(instruction);
      break;
    case Op.ReadSegment:
    case Op.WriteSegment:
    case Op.PushSegment:
    case Op.PopSegment:
    case Op.LoadFarPointer:
      executeSegmentMove(instruction);
      break;
    case Op.Simd:
      executeSimd(instruction);
      break;
    case Op.X87:
      executeX87(instruction);
      break;
    case Op.Wait:
      executeWait();
      break;
    case Op.JmpFar:
    case Op.CallFar:
      executeFarTransfer(instruction);
      break;
    case Op.RetFar:
    case Op.Iret:
      executeFarReturn(instruction);
      break;
    case Op.Syscall:
      executeSyscall();
      break;
    case Op.Int80:
      run.events |= Event.Int80;
      break;
    case Op.Into:
      if (overflowFlag()) raiseTrap(Vector.Overflow);
      break;
    case Op.Trap:
      raiseTrap(instruction.variant);
      break;
    case Op.Fault:
      raiseFault(instruction.variant, <u32>instruction.immediate);
      break;
  }
}
