/**
 * The machine's memory map and the x86 paging formats. Both AssemblyScript and TypeScript compile this file, so it
 * holds plain constants and imports nothing.
 *
 *   0     CONTEXT     4 KiB     TLB_BASE  CODE_CACHE  RAM_BASE                    end of RAM
 *   |     | CPU state | statics | TLB     | code      | guest RAM, frame by frame | what the CPU and devices reserve at power-on
 */
export const TLB_BASE = 0x80_0000;
export const CODE_CACHE = 0x400_0000;
export const RAM_BASE = 0xa00_0000;

/** All that a thread keeps in the CPU: state.ts's `Context`, then the x87's state, then the XMM registers. */
export const CONTEXT = 0x400;
export const CONTEXT_BYTES = 0x300;
export const X87_STATE = CONTEXT + 0x100;
export const XMM_STATE = CONTEXT + 0x200;

/** The context starts with the general registers. The host also reads these of its 32-bit words. */
export const GENERAL_REGISTERS = 16;
export const RIP_INDEX = 32;
export const FS_BASE_INDEX = 36;
export const IS_LONG_INDEX = 40;
export const MODEL_INDEX = 41;

/** What a thread takes the processor for. An `Auto` is an i686 until its first MMX or SSE instruction. */
export enum Model {
  I686,
  Auto,
  V2,
}

/** The state of the run in progress, which belongs to no thread. The host reads these of its 32-bit words. */
export const RUN_STATE = CONTEXT + CONTEXT_BYTES;
export const BUDGET_INDEX = 0;
export const VECTOR_INDEX = 1;
export const ERROR_CODE_INDEX = 2;
export const CR2_INDEX = 4;

/** Why a run ended. */
export const STOP_BUDGET = 0;
export const STOP_SYSCALL = 1;
export const STOP_EXCEPTION = 2;
export const STOP_INT80 = 3;

/** What the debug unit holds, and the kinds of access that it can watch. */
export const MAX_BREAKPOINTS = 1024;
export const MAX_WATCHPOINTS = 64;
export const WATCH_READ = 1;
export const WATCH_WRITE = 2;

export const PAGE_SHIFT = 12;
export const PAGE_SIZE = 1 << PAGE_SHIFT;
export const PAGE_OFFSET_MASK = PAGE_SIZE - 1;

/**
 * A virtual address, and an entry of either level of table:
 *
 *   | directory index: 10 | table index: 10 | offset: 12 |
 *   | frame: 20 | unused: 5 | D | A | unused: 2 | U | W | P |
 */
export const TABLE_SHIFT = 10;
export const TABLE_ENTRIES = 1 << TABLE_SHIFT;

/**
 * x86-64 has four levels, and entries of eight bytes. The low word of an entry is as above, since RAM is under 4 GiB.
 *
 *   | sign: 17 | index: 8 | index: 9 | index: 9 | index: 9 | offset: 12 |
 *   | XD | unused: 31 | frame: 20 | unused: 5 | D | A | unused: 2 | U | W | P |
 */
export const LONG_TABLE_SHIFT = 9;
export const LONG_TABLE_LEVELS = 4;
/** The lower half of the canonical addresses. */
export const USER_ADDRESS_BITS = 47;
/** Execute-disable, in the high word of an entry. */
export const PTE_HIGH_NO_EXECUTE = 1 << 31;

export const PTE_PRESENT = 1;
export const PTE_WRITABLE = 2;
export const PTE_USER = 4;
export const PTE_ACCESSED = 32;
export const PTE_DIRTY = 64;

/** The bits of a page fault's error code. With FAULT_PROTECTION clear, the page was not present. */
export const FAULT_PROTECTION = 1;
export const FAULT_WRITE = 2;
export const FAULT_USER = 4;
/** Only four-level tables tell a fetch from a read. */
export const FAULT_FETCH = 16;

/** The exceptions that ring 3 can raise. */
export enum Vector {
  DivideError = 0,
  Debug = 1,
  Breakpoint = 3,
  Overflow = 4,
  BoundRange = 5,
  InvalidOpcode = 6,
  StackFault = 12,
  GeneralProtection = 13,
  PageFault = 14,
  FloatingPoint = 16,
  SimdFloatingPoint = 19,
}

/** The entries of the descriptor table that belong to a thread, as in Linux. Their selectors are 0x33, 0x3b and 0x43. */
export const FIRST_TLS_ENTRY = 6;
export const TLS_ENTRIES = 3;
