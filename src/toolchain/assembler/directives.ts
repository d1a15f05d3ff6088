/** The directives that choose sections, define symbols and lay down data. */
import { concatBytes } from "../../base/bytes.js";
import type { Mode } from "../../base/mode.js";
import { ELF_PAGE_BYTES } from "../../elf/format.js";
import { ADDRESS_LIMITS } from "../../elf/parse.js";
import { evaluate, type Scope } from "./expression.js";
import { Mistake, NAME, readString } from "./source.js";
import { type Content, contentOf, NOP, type Section, type Unit } from "./unit.js";

type Directive = (unit: Unit, args: string[]) => void;

function littleEndian(value: bigint, bytes: number): Uint8Array {
  return Uint8Array.from({ length: bytes }, (_, index) => Number(BigInt.asUintN(8, value >> BigInt(8 * index))));
}

function readCount(expression: string, scope: Scope, most = ADDRESS_LIMITS["x86-64"]): number {
  const count = evaluate(expression, scope);
  if (count < 0 || count > most) throw new Mistake(`${expression} is ${count}, and must be from 0 to ${most}`);
  return Number(count);
}

function integers(bytes: number): Directive {
  const limit = 1n << BigInt(8 * bytes);
  const encode = (expression: string, scope: Scope): Uint8Array => {
    const value = evaluate(expression, scope);
    if (value >= limit || value < -limit) throw new Mistake(`${expression} does not fit in ${8 * bytes} bits`);
    return littleEndian(value, bytes);
  };
  return (unit, args) =>
    unit.add({
      evaluate(scope) {
        const scopeAt = (offset: number): Scope => {
          return (name) => scope(name) + BigInt(name === "." ? offset : 0);
        };
        return contentOf(concatBytes(args.map((arg, index) => encode(arg, scopeAt(index * bytes)))));
      },
    });
}

function reals(Reals: Float32ArrayConstructor | Float64ArrayConstructor): Directive {
  const read = (arg: string): number => {
    const text = arg.replace(/^0[fd]/i, "").replace(/^([-+]?)inf$/i, "$1Infinity");
    if (text === "" || (Number.isNaN(Number(text)) && !/^nan$/i.test(text)))
      throw new Mistake(`"${arg}" is not a number`);
    return Number(text);
  };
  return (unit, args) => unit.add({ content: contentOf(new Uint8Array(new Reals(args.map(read)).buffer)) });
}

function strings(terminatorBytes: number): Directive {
  return (unit, args) => {
    const bytes = concatBytes(args.flatMap((arg) => [readString(arg), new Uint8Array(terminatorBytes)]));
    unit.add({ content: contentOf(bytes) });
  };
}

function filled(scope: Scope, count = "", width = "1", value = "0"): Content {
  // Only the low four bytes of the value are used.
  const pattern = littleEndian(BigInt.asUintN(32, evaluate(value, scope)), readCount(width, scope, 8));
  return { size: readCount(count, scope) * pattern.length, pattern };
}

const space: Directive = (unit, [count, value]) => unit.add({ evaluate: (scope) => filled(scope, count, "1", value) });

/** Adds padding. `toBytes` reads the first argument, which .p2align gives as a power of two. */
function align(unit: Unit, section: Section, args: string[], toBytes = (bytes: number): number => bytes): void {
  const [amount = "", fill, most] = args;
  const alignment = { boundary: 1, mostBytes: 0 };
  const evaluatePadding = (scope: Scope, size: number): Content => {
    const boundary = toBytes(readCount(amount, scope)) || 1;
    if (boundary > ELF_PAGE_BYTES ** 2 || !Number.isInteger(Math.log2(boundary))) {
      throw new Mistake(`cannot align to ${boundary} bytes; give a power of two, up to 16 MiB`);
    }
    Object.assign(alignment, { boundary, mostBytes: (most && readCount(most, scope)) || boundary });
    return { size, pattern: littleEndian(fill ? evaluate(fill, scope) : BigInt(section.isExecutable ? NOP : 0), 1) };
  };
  unit.add({ alignment, evaluate: (scope, { content }) => evaluatePadding(scope, content.size) }, section);
}

/** Reserves named room in .bss, on a boundary that suits any type unless another is given. */
const common: Directive = (unit, [name = "", count, boundary = "8"]) => {
  if (!new RegExp(`^${NAME}$`).test(name)) throw new Mistake("expected a name and a size, as in .lcomm buffer, 64");
  const bss = unit.section(".bss");
  align(unit, bss, [boundary]);
  unit.add({ label: name, evaluate: (scope) => filled(scope, count) }, bss);
};

function needMode(unit: Unit, mode: Mode): void {
  if (unit.mode !== mode)
    throw new Mistake(`this is a program for ${unit.mode}, and cannot switch modes; write for one`);
}

/** Each key lists the names of one directive. */
const TABLE: Record<string, Directive> = {
  ".text": (unit) => unit.enter(unit.section(".text")),
  ".data": (unit) => unit.enter(unit.section(".data")),
  ".bss": (unit) => unit.enter(unit.section(".bss")),
  ".section": (unit, [name, flags, type]) => {
    if (!name) throw new Mistake(".section needs a name, such as .data");
    unit.enter(unit.section(name.replaceAll('"', ""), flags, type));
  },
  ".previous": (unit) => unit.enter(unit.previous),
  ".globl .global": (unit, names) => {
    for (const name of names) unit.globals.add(name);
  },
  ".byte": integers(1),
  ".short .word .hword .value .2byte": integers(2),
  ".long .int .4byte": integers(4),
  ".quad .8byte": integers(8),
  ".float .single": reals(Float32Array),
  ".double": reals(Float64Array),
  ".ascii": strings(0),
  ".asciz .string": strings(1),
  ".space .skip .zero": space,
  ".fill": (unit, [count, width, value]) => unit.add({ evaluate: (scope) => filled(scope, count, width, value) }),
  ".align .balign": (unit, args) => align(unit, unit.current, args),
  ".p2align": (unit, args) => align(unit, unit.current, args, (power) => 2 ** power),
  ".comm .lcomm": common,
  // Assignments that are well formed never come here.
  ".equ .equiv .eqv .set": () => {
    throw new Mistake("expected a name and a value, as in .equ SIZE, 64");
  },
  ".code32": (unit) => needMode(unit, "i386"),
  ".code64": (unit) => needMode(unit, "x86-64"),
  // These mean nothing to a static program of one file.
  ".type .size .local .weak .hidden .extern .file .loc .ident .arch .att_syntax .func .endfunc": () => {},
};

export const DIRECTIVES = new Map(
  Object.entries(TABLE).flatMap(([names, directive]) => names.split(" ").map((name) => [name, directive] as const)),
);
