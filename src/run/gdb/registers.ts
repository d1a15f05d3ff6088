/** The registers that GDB sees, in the order of their numbers, and the target description that tells it of them. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { encodeInteger, viewOf } from "../../base/bytes.js";
import { type Mode, WORD_BYTES } from "../../base/mode.js";
import { MXCSR_OFFSET } from "../../kernel/linux/signals/fpu-state.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import { type Cpu, CS, DS, ES, FS, GS, SS } from "../../machine/hardware.js";
import { REGISTER_NAMES } from "../inspect/views.js";

export interface Register {
  readonly name: string;
  readonly bytes: number;
  readonly type: string;
  readonly feature: string;
  read(cpu: Cpu, space: AddressSpace): Uint8Array;
  /** False if the value is refused. */
  write(cpu: Cpu, value: Uint8Array): boolean;
}

type Access = Pick<Register, "bytes" | "read" | "write">;

/** GDB knows an x86 by these names. */
const [CORE, SSE, LINUX, SEGMENTS] = ["core", "sse", "linux", "segments"].map((name) => `org.gnu.gdb.i386.${name}`);
const PAGING = "faultline.paging";

/** Offsets in FSAVE's image, and in FXSAVE's. */
const X87_FIELDS = { fctrl: 0, fstat: 4, ftag: 8, fiseg: 16, fioff: 12, foseg: 24, fooff: 20, fop: 18 };
const X87_STACK_OFFSET = 28;
const XMM_OFFSET = 160;

const FLAG_BITS = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, TF: 8, IF: 9, DF: 10, OF: 11, NT: 14, AC: 18, ID: 21 };
const LANES = {
  float: ["ieee_single", 4],
  double: ["ieee_double", 2],
  int8: ["int8", 16],
  int16: ["int16", 8],
  int32: ["int32", 4],
  int64: ["int64", 2],
} as const;

/** Without `set`, a write does nothing. It is no error, as GDB restores every register after it has called a function. */
function integer(
  bytes: number,
  get: (cpu: Cpu, space: AddressSpace) => number | bigint,
  set?: (cpu: Cpu, value: bigint) => void,
): Access {
  return {
    bytes,
    read: (cpu, space) => encodeInteger(get(cpu, space), bytes),
    write(cpu, value) {
      const whole = new Uint8Array(8);
      whole.set(value);
      set?.(cpu, viewOf(whole).getBigUint64(0, true));
      return true;
    },
  };
}

const signed = (value: bigint): number => Number(BigInt.asIntN(64, value));

/** Saving the x87 resets it, so the thread's whole state is put back. */
function x87Image(cpu: Cpu): Uint8Array {
  const context = cpu.save();
  const image = cpu.saveFpu();
  cpu.load(context);
  return image;
}

function inX87(offset: number, stored: number, bytes = stored): Access {
  return {
    bytes,
    read: (cpu) =>
      x87Image(cpu)
        .slice(offset, offset + bytes)
        .fill(0, stored),
    write(cpu, value) {
      const image = x87Image(cpu);
      image.set(value.subarray(0, stored), offset);
      cpu.loadFpu(image);
      return true;
    },
  };
}

function inSse(offset: number, bytes: number): Access {
  return {
    bytes,
    read: (cpu) => cpu.fxsave().subarray(offset, offset + bytes),
    write(cpu, value) {
      const image = cpu.fxsave();
      image.set(value, offset);
      return cpu.fxrstor(image);
    },
  };
}

export function registersFor(mode: Mode): Register[] {
  const isLong = mode === "x86-64";
  const word = WORD_BYTES[mode];
  const names = REGISTER_NAMES[mode];
  const registers: Register[] = [];
  const add = (feature: string, name: string, type: string, access: Access): void => {
    registers.push({ feature, name, type, ...access });
  };
  const wordType = `int${8 * word}`;

  for (const [index, name] of names.entries()) {
    const set = (cpu: Cpu, value: bigint): void => {
      cpu.registers[index] = value;
    };
    add(
      CORE,
      name,
      /[sb]p$/.test(name) ? "data_ptr" : wordType,
      integer(word, (cpu) => cpu.registers[index], set),
    );
  }
  add(
    CORE,
    isLong ? "rip" : "eip",
    "code_ptr",
    integer(
      word,
      (cpu) => cpu.ip,
      (cpu, value) => {
        cpu.ip = signed(value);
      },
    ),
  );
  add(
    CORE,
    "eflags",
    "flags",
    integer(
      4,
      (cpu) => cpu.eflags,
      (cpu, value) => {
        cpu.eflags = Number(value);
      },
    ),
  );
  for (const [name, segment] of Object.entries({ cs: CS, ss: SS, ds: DS, es: ES, fs: FS, gs: GS })) {
    const set = (cpu: Cpu, value: bigint): void => cpu.setSelector(segment, Number(value & 0xffffn));
    add(
      CORE,
      name,
      "int32",
      integer(4, (cpu) => cpu.selector(segment), segment === CS ? undefined : set),
    );
  }
  for (let i = 0; i < 8; i++) add(CORE, `st${i}`, "i387_ext", inX87(X87_STACK_OFFSET + 10 * i, 10));
  for (const [name, offset] of Object.entries(X87_FIELDS))
    add(CORE, name, "int", inX87(offset, name.endsWith("off") ? 4 : 2, 4));
  for (const i of names.keys()) add(SSE, `xmm${i}`, "xmm", inSse(XMM_OFFSET + 16 * i, 16));
  add(SSE, "mxcsr", "int", inSse(MXCSR_OFFSET, 4));
  add(
    LINUX,
    `orig_${names[0]}`,
    wordType,
    integer(word, () => -1),
  );
  // GDB 13 crashes if an i386 Linux target has these.
  for (const [name, segment] of Object.entries(isLong ? { fs_base: FS, gs_base: GS } : {})) {
    const set = (cpu: Cpu, value: bigint): void => cpu.setSegmentBase(segment, signed(value));
    add(
      SEGMENTS,
      name,
      wordType,
      integer(word, (cpu) => cpu.segmentBase(segment), set),
    );
  }
  add(
    PAGING,
    "cr2",
    "data_ptr",
    integer(word, (cpu) => cpu.cr2),
  );
  add(
    PAGING,
    "cr3",
    wordType,
    integer(word, (_, { directory }) => Math.max(0, directory) * PAGE_SIZE),
  );
  return registers;
}

function typesOf(feature: string): string[] {
  if (feature === CORE) {
    const fields = Object.entries(FLAG_BITS).map(
      ([name, bit]) => `<field name="${name}" start="${bit}" end="${bit}"/>`,
    );
    return ['<flags id="flags" size="4">', ...fields, "</flags>"];
  }
  if (feature !== SSE) return [];
  const lanes = Object.entries(LANES).map(([name, [type, count]]) => ({ id: `v${count}_${name}`, type, count }));
  return [
    ...lanes.map(({ id, type, count }) => `<vector id="${id}" type="${type}" count="${count}"/>`),
    '<union id="xmm">',
    ...lanes.map(({ id }) => `<field name="${id}" type="${id}"/>`),
    '<field name="uint128" type="uint128"/></union>',
  ];
}

export function targetDescription(mode: Mode): string {
  const registers = registersFor(mode);
  const features = [...new Set(registers.map(({ feature }) => feature))].flatMap((feature) => [
    `<feature name="${feature}">`,
    ...typesOf(feature),
    ...registers
      .filter((register) => register.feature === feature)
      .map(({ name, bytes, type }) => `<reg name="${name}" bitsize="${8 * bytes}" type="${type}"/>`),
    "</feature>",
  ]);
  const architecture = mode === "i386" ? "i386" : "i386:x86-64";
  return [
    `<target version="1.0"><architecture>${architecture}</architecture><osabi>GNU/Linux</osabi>`,
    ...features,
    "</target>",
  ].join("\n");
}
