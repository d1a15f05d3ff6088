/** Advises a link order for a program or a library, and predicts its gain without relinking. */
import { posix } from "node:path";
import { InputError, suggest } from "../../base/errors.js";
import type { Overrides } from "../../experiment/overrides.js";
import type { Plan } from "../../experiment/plan.js";
import type { Experiment } from "../../experiment/schema.js";
import { loadDemangler } from "../../host/demangler.js";
import { sha256 } from "../../host/hashes.js";
import { readText } from "../../host/text-file.js";
import type { MemoryObject } from "../../kernel/vm/page.js";
import type { RunResult } from "../../run/result.js";
import { loadPlan, streamsOf } from "../../run/run.js";
import { failureNotes, failureOf } from "../../run/run-failure.js";
import { advise } from "./advice.js";
import { Layout } from "./layout.js";
import { assumptionNotes, linkerNotes } from "./notes.js";
import { pagesOf, partsOf, usedBytesByPage } from "./pages.js";
import { ORDER_VERSION, type OrderResult } from "./result.js";
import { inferSections } from "./sections/infer.js";
import type { InputSection } from "./sections/input-section.js";
import { readLinkMap } from "./sections/link-map.js";
import { LINKERS, type LinkedFile, type Linker, readLinkedFile } from "./sections/linked-file.js";
import { tile } from "./sections/tile.js";
import { bytesOfFile, fileNamed, fileWithBytes } from "./target.js";
import { applyLayout, recordUses } from "./trace.js";
import { Uses } from "./uses.js";
import { costOf, type Environment, type Launch, launchWith, pagesRead, survey, totalCost } from "./workload.js";

export interface OrderOptions {
  /** The default is the one that linked the file. */
  readonly linker?: Linker;
  /** The name or the path of a library, or of another program that the workloads run, to order in place of the first. */
  readonly for?: string;
  /** The path of the file's link map, which says exactly what the linker can move. */
  readonly map?: string;
  /** Settings that replace every workload's, by dotted path: `{ "machine.device": "emmc" }`. */
  readonly set?: Overrides;
  /** What the guests read on standard input. */
  readonly stdin?: string | Uint8Array;
  /** Makes the promise reject with the signal's reason. */
  readonly signal?: AbortSignal;
}

const MAX_MAP_BYTES = 500 << 20;

/** A workload that has been run as it is. `path` is the file's name in its kernel. */
interface Workload {
  readonly name: string;
  readonly plan: Plan;
  readonly path: string;
  readonly before: Launch;
}

function nameOf({ config }: RunResult): string {
  return config.processes.map(({ run }) => run.join(" ")).join(" & ");
}

function programOf({ programs, experiment }: Plan): { name: string; bytes: Uint8Array } {
  return programs[experiment.processes.findIndex(({ background }) => !background)];
}

/** The first workload decides which file is meant. */
async function surveyAll(plans: readonly Plan[], wanted: string | undefined, environment: Environment) {
  const read = ({ name, bytes }: { name: string; bytes: Uint8Array }) => readLinkedFile(posix.basename(name), bytes);
  let file = wanted === undefined ? read(programOf(plans[0])) : undefined;
  const workloads: Workload[] = [];
  for (const plan of plans) {
    const { result, files } = await survey(plan, environment);
    const name = nameOf(result);
    if (!file) {
      const library = fileNamed(files, wanted as string);
      file = read({ name: library.name, bytes: bytesOfFile(library) });
    }
    const object: MemoryObject | undefined = fileWithBytes(files, file.bytes);
    if (!object) {
      throw new InputError(`${name} runs no code from ${file.name}; ${failureOf(result) ?? "leave that workload out"}`);
    }
    workloads.push({ name, plan, path: object.name, before: { result, read: pagesRead(object) } });
  }
  return { file: file as LinkedFile, workloads };
}

/** Only system calls that take whole pages of the file's data, such as mprotect, do not follow the bytes that moved. */
async function predict(
  workload: Workload,
  file: LinkedFile,
  layout: Layout,
  environment: Environment,
): Promise<Launch> {
  const { name, plan, path, before } = workload;
  const launch = await launchWith(plan, environment, path, (kernel, object) =>
    applyLayout(kernel, file, object, layout),
  );
  const failure = failureOf(launch.result);
  if (failure === undefined || failureOf(before.result) !== undefined) return launch;
  const cause = "it may map or protect pages of its own data, and cannot be predicted";
  throw new InputError(`${name} works as it is, but in the new layout ${failure}; ${cause}`);
}

function labelOf({ symbols, names, kind }: InputSection, demangle: (name: string) => string): string {
  const name = symbols.length > 0 ? demangle(symbols[0].name) : (names[0] ?? "(unnamed)");
  const others = kind === "shared" ? new Set(symbols.map(({ start }) => start)).size - 1 : 0;
  return others > 0 ? `${name} and ${others} more` : name;
}

export async function orderPlans(
  plans: readonly Plan[],
  options: OrderOptions,
  environment: Environment,
): Promise<OrderResult> {
  if (plans.length === 0) throw new InputError("there is no workload; give at least one");
  if (options.linker !== undefined && !LINKERS.includes(options.linker)) {
    throw new InputError(
      `linker: there is no ordering file for "${options.linker}"; ${suggest(String(options.linker), LINKERS)}`,
    );
  }
  const { map } = options;
  const mapText = map === undefined ? "" : readText(map, MAX_MAP_BYTES);
  const { file, workloads } = await surveyAll(plans, options.for, environment);
  const { linker = file.linker } = options;
  const sections = tile(file, map === undefined ? inferSections(file) : readLinkMap(map, mapText, file));

  const uses = workloads.map(() => new Uses(sections));
  for (const [index, { plan, path }] of workloads.entries()) {
    await launchWith(plan, environment, path, (kernel, object) => recordUses(kernel, file, object, uses[index]));
  }
  const advice = advise(file, linker, sections, uses);

  const layouts = [new Layout(file), advice.layout];
  const launches: Launch[][] = [];
  for (const workload of workloads) {
    launches.push([workload.before, await predict(workload, file, advice.layout, environment)]);
  }
  const compared = workloads.map(({ name, before: { result } }, index) => {
    const [before, predicted] = layouts.map((layout, side) =>
      costOf(launches[index][side], usedBytesByPage(file, layout, uses[index]).size),
    );
    return { name, before, predicted, config: result.config };
  });
  const read = layouts.map((_, side) => new Set(launches.flatMap((pair) => [...pair[side].read])));
  const demangle = await loadDemangler();
  return {
    version: ORDER_VERSION,
    linker,
    file: {
      name: file.name,
      bytes: file.bytes.length,
      sha256: sha256(file.bytes),
      linkedBy: file.linker,
      hasMap: map !== undefined,
    },
    before: totalCost(compared.map(({ before }) => before)),
    predicted: totalCost(compared.map(({ predicted }) => predicted)),
    parts: partsOf(file, advice.uses, advice.layout, advice.listed),
    notes: [
      ...new Set(workloads.flatMap(({ before: { result } }) => [...failureNotes(result), ...result.warnings])),
      ...linkerNotes(file, linker),
      ...assumptionNotes(file, advice),
    ],
    workloads: compared,
    sections: advice.ranked.map(({ section, workloads, usedBytes }) => ({
      name: labelOf(section, demangle),
      output: section.output.name,
      bytes: section.end - section.start,
      usedBytes,
      workloads,
    })),
    pages: pagesOf(file, advice.uses, layouts, read),
    text: advice.text,
  };
}

/**
 * Each workload is an experiment or the path of one, and is launched cold on a machine of its own. The file to order is
 * the first one's program, unless `options.for` names another.
 */
export async function order(
  workloads: Experiment | string | readonly (Experiment | string)[],
  options: OrderOptions = {},
): Promise<OrderResult> {
  const plans: Plan[] = [];
  for (const workload of [workloads].flat()) plans.push(await loadPlan(workload, options.set));
  return orderPlans(plans, options, { newStreams: () => streamsOf({ stdin: options.stdin }), signal: options.signal });
}
