/** Splits GNU assembly into statements. Text is held one character a byte, so that strings keep their encoding. */
import { decodeLatin1, encodeLatin1, encodeUtf8 } from "../../base/bytes.js";
import { InputError } from "../../base/errors.js";
import { decodePrintable } from "../../elf/format.js";

/** One label, assignment, directive or instruction, without comments. */
export interface Statement {
  /** Such as `hello.s:12`. */
  readonly place: string;
  readonly text: string;
}

/** What is wrong with a statement. Whoever knows its place turns this into an InputError. */
export class Mistake extends Error {}

export const NAME = "[A-Za-z_.][\\w.$]*";
export const STRING = '"(?:[^"\\\\\\n]|\\\\.)*"';

const LABEL = new RegExp(`^(${NAME}|\\d+)\\s*:`);
const ASSIGNMENT = new RegExp(`^(?:(${NAME})\\s*=|\\.(?:equ|equiv|eqv|set)\\s+(${NAME})\\s*,)(.*)`, "i");
const COMMENT = "/\\*[^]*?(?:\\*/|$)|(?:#|//).*";
const CHARACTER = "'(?:\\\\.|.)'?";
const TOKEN = new RegExp(`${STRING}|${COMMENT}|${CHARACTER}|[^"'/#;\\n]+|[^]`, "g");
const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
const MAX_SOURCE_BYTES = 16 << 20;
const MAX_STATEMENT_BYTES = 1 << 20;
const MAX_MESSAGE_BYTES = 300;

/** The unique name of one of the labels that share a number, such as `1:`. */
export function localLabel(number: string, instance: number): string {
  return `.L$${number}$${instance}`;
}

/** `text` with local labels as their numbers again. */
export function showLocalLabels(text: string): string {
  return text.replace(/\.L\$(\d+)\$\d+/g, "$1");
}

/** The line that reports `error` at `place`. Anything but a Mistake is thrown on. */
export function locate(place: string, error: unknown): string {
  if (!(error instanceof Mistake)) throw error;
  const message = showLocalLabels(error.message).replaceAll("\t", " ").slice(0, MAX_MESSAGE_BYTES);
  return `${place}: ${decodePrintable(encodeLatin1(message))}`;
}

/** Runs `action`, and reports a Mistake as being at `place`. */
export function at<Result>(place: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new InputError(locate(place, error));
  }
}

function resolveEscapes(text: string): string {
  return text.replace(/\\(?:([0-7]{1,3})|x([\da-f]+)|(.))/gi, (_, octal, hex, other) => {
    if (other !== undefined) return ESCAPES[other] ?? other;
    return String.fromCharCode(octal ? Number.parseInt(octal, 8) & 0xff : Number.parseInt(hex.slice(-2), 16));
  });
}

/** The bytes of a quoted string, or of several side by side. */
export function readString(text: string): Uint8Array {
  const strings = new RegExp(STRING, "g");
  if (text === "" || text.replace(strings, "").trim() !== "") {
    throw new Mistake(`expected a string in double quotes, not ${text || "nothing"}`);
  }
  const parts = Array.from(text.matchAll(strings), ([string]) => resolveEscapes(string.slice(1, -1)));
  return encodeLatin1(parts.join(""));
}

/** Splits at the commas that are outside strings and parentheses. */
export function splitList(text: string): string[] {
  const items = [""];
  let depth = 0;
  for (const [token] of text.matchAll(new RegExp(`${STRING}|[^]`, "g"))) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth === 0) items.push("");
    else items[items.length - 1] += token;
  }
  return text.trim() === "" ? [] : items.map((item) => item.trim());
}

/** The directive or mnemonic, in lower case, and what follows it. */
export function splitWord(text: string): [word: string, rest: string] {
  const [word] = /^[\w.]*/.exec(text) ?? [""];
  return [word.toLowerCase(), text.slice(word.length).trim()];
}

export function labelOf(text: string): string | undefined {
  return LABEL.exec(text)?.[1];
}

export function assignmentOf(text: string): { name: string; expression: string } | undefined {
  const match = ASSIGNMENT.exec(text);
  return match ? { name: match[1] ?? match[2], expression: match[3] } : undefined;
}

/** Makes a statement of each label at the start of `line`, and one of the rest. */
export function splitLabels(place: string, line: string): Statement[] {
  if (line.length > MAX_STATEMENT_BYTES) throw new InputError(`${place}: this line is over 1 MiB long; split it`);
  const statements: Statement[] = [];
  let text = line.trim();
  for (let label = LABEL.exec(text); label; label = LABEL.exec(text)) {
    statements.push({ place, text: label[0] });
    text = text.slice(label[0].length).trimStart();
  }
  return text === "" ? statements : [...statements, { place, text }];
}

function decode(file: Uint8Array): string {
  const isUtf16 = file[0] === 0xff && file[1] === 0xfe;
  const text = decodeLatin1(isUtf16 ? encodeUtf8(new TextDecoder("utf-16le").decode(file)) : file);
  return text.replace(/^\xef\xbb\xbf/, "").replace(/\r\n?/g, "\n");
}

/** Gives the bytes of a file, or throws an InputError that names it as `shown`. */
export type ReadFile = (path: string, shown: string, maxBytes: number) => Uint8Array;

/** The statements of a file, with character constants turned into numbers. `shown` names it in their places. */
export function readStatements(read: ReadFile, path: string, shown: string): Statement[] {
  const file = read(path, shown, MAX_SOURCE_BYTES);
  const lines: Statement[][] = [];
  let line = 1;
  let text = "";
  for (const [token] of `${decode(file)}\n`.matchAll(TOKEN)) {
    const isComment = /^(#|\/[/*])/.test(token);
    const newlines = token.split("\n").length - 1;
    if (token === ";" || newlines > 0) {
      lines.push(splitLabels(`${shown}:${line}`, text));
      text = "";
      line += newlines;
    } else if (token.length > 1 && token[0] === "'") text += resolveEscapes(token.slice(1)).charCodeAt(0);
    else text += isComment ? " " : token;
  }
  return lines.flat();
}
