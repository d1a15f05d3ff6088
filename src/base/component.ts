/** What policies, schedulers, prefetchers and allocation schemes share: a name, settings, and a way to be chosen. */

import type * as z from "zod";
import { InputError, messageOf, suggest } from "./errors.js";
import { group, SettingError, validate } from "./settings.js";

/** Gives the line in a user's source of a place in the code that it was compiled to. All count from 1. */
export type LineMapper = (path: string, line: number, column: number) => number;

export type Settings = Record<string, unknown>;

export interface Component<Context, Instance> {
  readonly name: string;
  /** One line for `faultline list`. */
  readonly summary: string;
  /** The settings it takes, each with a default and a description. */
  readonly settings: z.ZodRawShape;
  /** Says what is wrong with settings that make sense apart but not together. */
  check?(settings: Settings): string | undefined;
  /** Makes an instance from settings that have been checked against `settings`. */
  create(context: Context, settings: Settings): Instance;
}

export interface About<Shape extends z.ZodRawShape> {
  summary?: string;
  settings?: Shape;
  check?(settings: z.output<z.ZodObject<Shape>>): string | undefined;
}

/** Makes the `defineX` function for one kind of component. */
export function definer<Context, Instance>() {
  return <Shape extends z.ZodRawShape = Record<never, never>>(
    name: string,
    create: (context: Context, settings: z.output<z.ZodObject<Shape>>) => Instance,
    { summary = "", settings, check }: About<Shape> = {},
  ): Component<Context, Instance> => ({ name, summary, settings: settings ?? {}, check, create });
}

/** A component as a user names it: `clock`, `aging:period=10ms`, or `{ name: aging, period: 10ms }`. */
export type Choice = string | ({ name: string } & Settings);

/** A component with its settings checked and its defaults filled in. It keeps whatever else its definition states. */
export interface Chosen<Context, Instance> {
  readonly name: string;
  readonly settings: Settings;
  readonly sourceLine?: LineMapper;
  create(context: Context): Instance;
}

/** True for a component itself, as `definePolicy` and its like return one, and not a name for one. */
export function isDefinition(choice: unknown): boolean {
  return typeof (choice as { create?: unknown } | undefined)?.create === "function";
}

/** The settings in a choice's long form. Those of a definition are spread beside its members: `{ ...mine, n: 2 }`. */
export function settingsIn(choice: Settings): Settings {
  const members = isDefinition(choice) ? ["name", "summary", "settings", "check", "create"] : ["name"];
  return Object.fromEntries(Object.entries(choice).filter(([key]) => !members.includes(key)));
}

/** Gives either spelling of a choice in its long form. */
export function spellOut(choice: Choice): { name: string } & Settings {
  if (typeof choice !== "string") return choice;
  const [name, ...pairs] = choice.split(/:(?=[\w.]+=)/);
  const settings = pairs.map((pair) => [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)]);
  return { ...Object.fromEntries(settings), name: name.trim() };
}

/** Finds the entry called `name`, whatever its case. `kind` names the table in an error. */
export function lookUp<Entry extends { readonly name: string }>(
  kind: string,
  table: readonly Entry[],
  name: string,
  at: readonly PropertyKey[] = [],
): Entry {
  const entry = table.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
  if (entry) return entry;
  const names = table.map((candidate) => candidate.name);
  throw new SettingError(at, `"${name}" is not a known ${kind}; ${suggest(name, names)}`);
}

export function configure<Context, Instance>(
  component: Component<Context, Instance>,
  given: Settings = {},
  at: readonly PropertyKey[] = [],
): Chosen<Context, Instance> {
  const settings = validate(group(component.settings), given, at);
  const complaint = component.check?.(settings);
  if (complaint) throw new SettingError(at, complaint);
  return { ...component, settings, create: (context) => component.create(context, settings) };
}

/** Picks a built-in component and checks its settings. */
export function choose<Context, Instance>(
  kind: string,
  table: readonly Component<Context, Instance>[],
  choice: Choice,
  at: readonly PropertyKey[] = [],
): Chosen<Context, Instance> {
  const { name, ...given } = spellOut(choice);
  return configure(lookUp(kind, table, name, at), given, at);
}

/** An error in a component, which may be a user's own: one line that names it. */
export function componentError(kind: string, name: string, what: string): InputError {
  return new InputError(`${kind} ${name}: ${what}`);
}

/** The file and line of each frame of a stack. Frames of Node itself, and of built-in functions, have no path. */
function framesOf({ stack = "" }: Error): { path: string; line: number; column: number }[] {
  const frames = stack.matchAll(/^ +at (?:.*? \()?(?:async )?(?:file:\/\/)?((?:\/|[a-z]:\\).*?):(\d+):(\d+)\)?$/gim);
  return Array.from(frames, ([, path, line, column]) => ({ path, line: Number(line), column: Number(column) }));
}

/** Such as ` (mine.ts:12)`: where the user's own code was when `thrown` arose. Empty if the stack does not say. */
export function placeOf(thrown: unknown, sourceLine?: LineMapper): string {
  if (!(thrown instanceof Error)) return "";
  const [ours] = /^.*[/\\](build[/\\]lib|src)[/\\]/.exec(framesOf(new Error())[0]?.path ?? "") ?? [];
  const frame = framesOf(thrown).find(({ path }) => ours && !path.startsWith(ours) && !/\bnode_modules\b/.test(path));
  if (!frame) return "";
  const { path, line, column } = frame;
  return ` (${path.replace(/.*[/\\]/, "")}:${sourceLine?.(path, line, column) ?? line})`;
}

/** What to throw in place of whatever a component's method threw. */
export function methodError(
  kind: string,
  { name, sourceLine }: Pick<Chosen<never, unknown>, "name" | "sourceLine">,
  method: string,
  thrown: unknown,
): InputError {
  const cause = messageOf(thrown).split("\n")[0];
  return componentError(kind, name, `${method}() failed: ${cause}${placeOf(thrown, sourceLine)}`);
}
