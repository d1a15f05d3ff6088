/** Chooses faults by words such as `major,write,in=main`. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import { InputError, suggest } from "../../base/errors.js";
import { pageNumber } from "../../kernel/vm/layout.js";
import type { FaultSummary } from "./explainer.js";

/** `functions` gives the names of the function that faulted, and of those that it was inlined into. */
export type FaultFilter = (fault: FaultSummary, functions: () => readonly string[]) => boolean;

type Term = readonly [sort: string, test: FaultFilter];

/** The kinds of fault by the names that the summary gives them. */
const KINDS = {
  code: "code",
  data: "data",
  swap: "swap",
  zero: "zero",
  copy: "copy",
  soft: "standby",
  "in-flight": "inFlight",
  resident: "resident",
};

const WORDS = new Map<string, Term>([
  ["major", ["kind", ({ isMajor }) => isMajor]],
  ["minor", ["kind", ({ isMajor, kind }) => !isMajor && kind !== undefined]],
  ["refused", ["kind", ({ failure }) => failure !== undefined]],
  ...Object.entries(KINDS).map(([word, name]): [string, Term] => [word, ["kind", ({ kind }) => kind === name]]),
  ...["read", "write", "fetch"].map((word): [string, Term] => [word, ["access", ({ access }) => access === word]]),
]);

const FORMS = [...WORDS.keys(), "pid=2", "from=1000", "in=main", "region=heap", "0x8049000-0x804a000"];

/** One address stands for its page. */
function addressTerm(first: number, last: number | undefined): Term | undefined {
  const [start, end] =
    last === undefined ? [pageNumber(first), pageNumber(first) + 1].map((page) => page * PAGE_SIZE) : [first, last];
  return start < end ? ["address", ({ address }) => address >= start && address < end] : undefined;
}

function termOf(word: string): Term | undefined {
  const known = WORDS.get(word);
  if (known) return known;
  const [, first, last] = /^(0x[\da-f]+)(?:(?:-|\.\.)(0x[\da-f]+))?$/i.exec(word) ?? [];
  if (first) return addressTerm(Number(first), last === undefined ? undefined : Number(last));
  const [, key, value] = /^(pid|from)=(\d+)$/.exec(word) ?? /^(in|region)=(.+)$/.exec(word) ?? [];
  if (key === "pid") return [key, ({ pid }) => pid === Number(value)];
  if (key === "from") return [key, ({ number }) => number >= Number(value)];
  if (key === "region") return [key, ({ region }) => region?.includes(value) === true];
  if (key === "in")
    return [key, (_, functions) => functions().some((name) => name === value || name.startsWith(`${value}(`))];
  return undefined;
}

/**
 * A fault must match one term of each sort that is given: its kind, its access, its address, and so on. `origin` names
 * the text in errors.
 */
export function parseFaultFilter(text: string, origin: string): FaultFilter {
  const sorts = new Map<string, FaultFilter[]>();
  for (const word of text.split(/[\s,]+/).filter(Boolean)) {
    const [sort, test] = termOf(word) ?? [];
    if (!sort || !test) throw new InputError(`${origin}: "${word}" chooses no faults; ${suggest(word, FORMS)}`);
    sorts.set(sort, [...(sorts.get(sort) ?? []), test]);
  }
  const groups = [...sorts.values()];
  return (fault, functions) => groups.every((tests) => tests.some((test) => test(fault, functions)));
}
