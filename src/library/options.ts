/** Checks the options of a call from JavaScript, where no compiler has. */
import { InputError, suggest } from "../base/errors.js";
import { isGroup, SettingError } from "../base/settings.js";

/** What an option must be, in words and as a test. */
export type Kind = readonly [wanted: string, isMet: (value: unknown) => boolean];

/** One for every option, so that the compiler notices a new one. */
export type Kinds<Options> = Record<keyof Required<Options>, Kind>;

/** For an option that the function checks itself, or for which any value will do. */
export const ANY: Kind = ["", () => true];
export const FUNCTION: Kind = ["a function", (value) => typeof value === "function"];
export const PATH: Kind = ["a path, as a string", (value) => typeof value === "string"];
export const SETTINGS: Kind = ['an object of settings, such as { "machine.ram": "8M" }', isGroup];
export const SIGNAL: Kind = [
  "an AbortSignal, such as controller.signal",
  (value) => isGroup(value) && typeof value.aborted === "boolean",
];

function describe(value: unknown): string {
  if (typeof value === "string") return `the string "${value.slice(0, 60)}"`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value)
    ? "a list"
    : `an object${value.constructor === Object ? "" : ` (${value.constructor?.name})`}`;
}

export function checkKind(name: string, value: unknown, [wanted, isMet]: Kind): void {
  if (!isMet(value)) throw new SettingError([name], `must be ${wanted}, and is ${describe(value)}`);
}

/** Gives the options without those that are null, once those that `kinds` lists are found to be of their kind. */
export function checkKinds<Options extends object>(
  call: string,
  given: Options | undefined,
  kinds: Partial<Kinds<Options>>,
): Options {
  const options = given ?? {};
  if (!isGroup(options)) throw new InputError(`${call}: the options must be an object, and are ${describe(options)}`);
  const known = Object.entries<Kind | undefined>(kinds).flatMap(([name, kind = ANY]) => {
    const value = options[name] ?? undefined;
    if (value !== undefined) checkKind(name, value, kind);
    return name in options ? [[name, value]] : [];
  });
  return { ...options, ...Object.fromEntries(known) } as Options;
}

/** The same, and warns of an option that `kinds` lacks. To refuse it would break callers who have always passed it. */
export function checkOptions<Options extends object>(
  call: string,
  given: Options | undefined,
  kinds: Kinds<Options>,
): Options {
  const options = checkKinds(call, given, kinds);
  const { warn } = options as { warn?: unknown };
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || Object.hasOwn(kinds, name)) continue;
    const setting = ["ram", "swap", "device"].includes(name)
      ? "machine"
      : /^(policy|scheduler|prefetch)$/.test(name) && "kernel";
    const way = setting ? `try set: { "${setting}.${name}": … }` : suggest(name, Object.keys(kinds));
    const message = `${call}: "${name}" is not an option, and is ignored; ${way}`;
    if (typeof warn === "function") warn(message);
    else process.emitWarning(message, "FaultlineWarning");
  }
  return options;
}
