/** Picks a policy, scheduler or prefetcher: a built-in one by its name, or a user's own by its file. */
import {
  type Choice,
  type Chosen,
  type Component,
  choose,
  configure,
  isDefinition,
  type LineMapper,
  placeOf,
  settingsIn,
  spellOut,
} from "../base/component.js";
import { messageOf } from "../base/errors.js";
import { SettingError } from "../base/settings.js";

/** Runs a user's source file. `stem` is its name without folder or extension. */
export type LoadModule = (
  name: string,
) => Promise<{ exports: Record<string, unknown>; stem: string; sourceHash: string; sourceLine?: LineMapper }>;

export const COMPONENT_FILE = /\.[cm]?[jt]s$/i;

/** True if a component's name is that of a source file. */
export function isComponentFile(name: string): boolean {
  return COMPONENT_FILE.test(name);
}

/** The module's default export, or else its only component. A bare function is taken as `create`. */
function componentOf<Context, Instance>(
  exports: Record<string, unknown>,
  kind: string,
  fileName: string,
): Component<Context, Instance> {
  const main = exports.default ?? exports;
  const found: unknown[] = typeof main === "function" ? [{ create: main }] : [main].filter(isDefinition);
  if (found.length === 0) found.push(...Object.values(exports).filter(isDefinition));
  if (found.length > 1) throw new Error(`it exports more than one ${kind}; make one the default export`);
  if (found.length === 0) throw new Error(`it exports no ${kind}; write export default { name, create(…) {…} }`);
  const component = found[0] as Component<Context, Instance>;
  return {
    name: typeof component.name === "string" && component.name ? component.name : fileName,
    summary: component.summary ?? "",
    settings: component.settings ?? {},
    check: (settings) => component.check?.(settings),
    create: (context, settings) => component.create(context, settings),
  };
}

/** The first line of a failure to load. The compiler puts a heading over it. */
function firstCause(error: unknown): string {
  const lines = messageOf(error).split("\n");
  return (/^Transform failed/.test(lines[0]) ? lines[1] : lines[0]).replace(": ERROR:", ":");
}

/**
 * Gives the chosen component with its settings checked. One from a file gains a `sourceHash` of its text and that of
 * its local imports, so that a result says which code made it. For a definition that was given as an object, that is null.
 */
export async function chooseComponent<Context, Instance>(
  kind: string,
  table: readonly Component<Context, Instance>[],
  choice: Choice,
  load: LoadModule,
  at: readonly PropertyKey[],
): Promise<Chosen<Context, Instance>> {
  const { name } = spellOut(choice);
  const given = settingsIn(spellOut(choice));
  if (isDefinition(choice)) {
    const chosen = configure(componentOf<Context, Instance>({ default: choice }, kind, kind), given, at);
    return { ...chosen, settings: { ...chosen.settings, sourceHash: null } };
  }
  if (!isComponentFile(name)) {
    // The field writes s3-fifo and s3fifo, clock-pro and clockpro.
    const letters = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
    const known = table.find((entry) => letters(entry.name) === letters(name));
    if (kind === "policy" && letters(name) === "min") {
      throw new SettingError(
        at,
        "min needs the future; run with --record FILE, then faultline replay FILE --policy min",
      );
    }
    return choose(kind, table, { ...given, name: known?.name ?? name }, at);
  }
  let component: Component<Context, Instance>;
  let module: Awaited<ReturnType<LoadModule>>;
  try {
    module = await load(name);
    component = componentOf(module.exports, kind, module.stem);
  } catch (error) {
    throw new SettingError(at, `cannot load the ${kind} ${name}: ${firstCause(error)}${placeOf(error)}`);
  }
  const chosen = configure(component, given, at);
  const { sourceHash, sourceLine } = module;
  return { ...chosen, sourceLine, settings: { ...chosen.settings, sourceHash } };
}
