/** Carries out .include, .macro, .rept, .irp and .if, which choose the statements that there are to assemble. */

import { decodeLatin1, decodeUtf8, encodeUtf8 } from "../../base/bytes.js";
import { InputError } from "../../base/errors.js";
import { formatCount } from "../../base/units.js";
import { evaluate } from "./expression.js";
import {
  assignmentOf,
  at,
  labelOf,
  Mistake,
  type ReadFile,
  readStatements,
  readString,
  STRING,
  type Statement,
  splitLabels,
  splitList,
  splitWord,
} from "./source.js";

interface Macro {
  /** Each parameter, with its default. */
  readonly parameters: Map<string, string>;
  readonly body: Statement[];
}

interface Block {
  readonly opener: RegExp;
  readonly closer: string;
}

const MACRO: Block = { opener: /^\.macro$/, closer: ".endm" };
const REPETITION: Block = { opener: /^\.(rept|irp)$/, closer: ".endr" };
const CONDITION: Block = { opener: /^\.if(n?def)?$/, closer: ".endif" };
const MAX_STEPS = 500_000;
const BYTES_PER_STEP = 100;
const MAX_DEPTH = 100;

/** The index of the first of `wanted` after `start` that is not inside a nested block of the same kind. */
function findInBlock(statements: Statement[], start: number, block: Block, wanted: string[]): number {
  let depth = 0;
  for (let index = start + 1; index < statements.length; index++) {
    const [word] = splitWord(statements[index].text);
    if (depth === 0 && wanted.includes(word)) return index;
    if (block.opener.test(word)) depth++;
    if (word === block.closer) depth--;
  }
  throw new Mistake(`this block never ends; add ${block.closer}`);
}

/** Commas part the arguments of a macro, or spaces if there are no commas. */
function splitArguments(text: string): string[] {
  const items = splitList(text);
  if (items.length !== 1) return items;
  return text.replace(/\s+([-+*/=|&<>]+)\s+/g, "$1").match(new RegExp(`(?:${STRING}|\\([^()]*\\)|\\S)+`, "g")) ?? [];
}

function substitute(body: Statement[], values: Map<string, string>): Statement[] {
  return body.flatMap(({ place, text }) =>
    splitLabels(
      place,
      text.replace(/\\(\w+|@|\(\))/g, (whole, name) => (name === "()" ? "" : (values.get(name) ?? whole))),
    ),
  );
}

class Expander {
  readonly output: Statement[] = [];
  private readonly macros = new Map<string, Macro>();
  /** The symbols defined so far, with the values of those that do not depend on addresses. */
  private readonly symbols = new Map<string, bigint | undefined>();
  private steps = 0;
  private macroCalls = 0;
  private hasEnded = false;

  constructor(private readonly read: ReadFile) {}

  expand(statements: Statement[], depth: number): void {
    this.step();
    if (depth > MAX_DEPTH) throw new Mistake(`macros or files are nested over ${MAX_DEPTH} deep; end the recursion`);
    for (let index = 0; index < statements.length && !this.hasEnded; index++) {
      index = at(statements[index].place, () => this.take(statements, index, depth + 1));
    }
  }

  /** A long statement counts as several. */
  private step(text = ""): void {
    this.steps += 1 + Math.floor(text.length / BYTES_PER_STEP);
    if (this.steps <= MAX_STEPS) return;
    throw new Mistake(`the program is over ${formatCount(MAX_STEPS)} statements; use a loop, .fill or .space`);
  }

  /** Takes the statement at `index`, with its block if it opens one, and gives the index of the last one taken. */
  private take(statements: Statement[], index: number, depth: number): number {
    const statement = statements[index];
    this.step(statement.text);
    const [word, rest] = this.define(statement.text) ? ["", ""] : splitWord(statement.text);
    const block = [MACRO, REPETITION, CONDITION].find(({ opener }) => opener.test(word));
    const macro = this.macros.get(word);
    if (block) {
      const end = findInBlock(statements, index, block, [block.closer]);
      const body = statements.slice(index + 1, end);
      if (block === MACRO) this.defineMacro(rest, body);
      else if (block === REPETITION) this.repeat(word, rest, body, depth);
      else this.expand(this.chosenBranch(statements, index), depth);
      return end;
    }
    if (macro) this.expand(substitute(macro.body, this.bind(word, macro, rest)), depth);
    else if (word === ".include") this.expand(this.include(decodeUtf8(readString(rest))), depth);
    else if (word === ".end") this.hasEnded = true;
    else if (/^\.(end[mr]|endif|else|elseif)$/.test(word)) throw new Mistake(`${word} is in no block; remove it`);
    else this.output.push(statement);
    return index;
  }

  /** Notes the symbol that `text` defines, and says whether there is one. */
  private define(text: string): boolean {
    const assignment = assignmentOf(text);
    const name = assignment?.name ?? labelOf(text);
    if (name === undefined) return false;
    try {
      this.symbols.set(name, assignment && this.constant(assignment.expression));
    } catch {
      // It is evaluated again, and any mistake is reported, once addresses are known.
      this.symbols.set(name, undefined);
    }
    return true;
  }

  private constant(expression: string): bigint {
    return evaluate(expression, (name) => {
      const value = this.symbols.get(name);
      if (value === undefined) throw new Mistake(`${name} has no value yet; set it to a number above this line`);
      return value;
    });
  }

  private chosenBranch(statements: Statement[], start: number): Statement[] {
    const [word, rest] = splitWord(statements[start].text);
    if (word === ".endif") return [];
    const end = findInBlock(statements, start, CONDITION, [".elseif", ".else", ".endif"]);
    const holds = word.endsWith("def")
      ? this.symbols.has(rest) === (word === ".ifdef")
      : word === ".else" || this.constant(rest) !== 0n;
    return holds ? statements.slice(start + 1, end) : this.chosenBranch(statements, end);
  }

  private repeat(word: string, rest: string, body: Statement[], depth: number): void {
    if (word === ".rept") {
      for (let left = this.constant(rest); left > 0n; left--) this.expand(body, depth);
      return;
    }
    const [name, ...values] = splitArguments(rest);
    for (const value of values) this.expand(substitute(body, new Map([[name, value]])), depth);
  }

  private defineMacro(heading: string, body: Statement[]): void {
    const [name, rest] = splitWord(heading);
    if (name === "") throw new Mistake(".macro needs a name");
    const parameters = splitArguments(rest.replace(/^,/, "")).map((parameter) => {
      const [key, preset = ""] = parameter.split(/\s*=\s*(.*)/);
      return [key.replace(/:req$/, ""), preset] as const;
    });
    this.macros.set(name, { parameters: new Map(parameters), body });
  }

  private bind(name: string, { parameters }: Macro, text: string): Map<string, string> {
    const values = new Map([...parameters, ["@", String(this.macroCalls++)]]);
    const keys = [...parameters.keys()];
    for (const [index, argument] of splitArguments(text).entries()) {
      const [, key = keys[index], value = argument] = /^(\w+)\s*=\s*(.*)/.exec(argument) ?? [];
      if (!parameters.has(key)) throw new Mistake(`the macro ${name} takes ${keys.join(", ") || "no arguments"}`);
      if (value !== "") values.set(key, value.replace(/^"(.*)"$/, "$1"));
    }
    return values;
  }

  private include(name: string): Statement[] {
    try {
      return readStatements(this.read, name, name);
    } catch (error) {
      throw error instanceof InputError ? new Mistake(decodeLatin1(encodeUtf8(error.message))) : error;
    }
  }
}

/** Gives plain labels, assignments, directives and instructions. `read` gives the files that are included. */
export function expand(statements: Statement[], shown: string, read: ReadFile): Statement[] {
  const expander = new Expander(read);
  at(shown, () => expander.expand(statements, 0));
  return expander.output;
}
