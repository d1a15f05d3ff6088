/** Faults in plain lines, with the disassembly and the source lines that the host can supply. */
import { posix } from "node:path";
import type { Plan } from "../experiment/plan.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Task } from "../kernel/process/task.js";
import { pageNumber } from "../kernel/vm/layout.js";
import type { Region } from "../kernel/vm/regions.js";
import { type Disassemble, loadDisassembler } from "../toolchain/disassemble.js";
import { debugOptionsOf } from "./debug-files.js";
import { explainLines } from "./inspect/explain-lines.js";
import { Explainer, type FaultExplanation, type FaultSummary } from "./inspect/explainer.js";
import type { FaultFilter } from "./inspect/filter.js";
import { Binaries, type DebugOptionsFor, type Frame } from "./stacks/binaries.js";
import { CodeMap } from "./stacks/code-map.js";

function placeOf({ function: name, file, line, binary }: Frame): string {
  if (line > 0) return `${name}, ${posix.basename(file)}:${line}`;
  return name.startsWith(binary) ? name : `${name} in ${binary}`;
}

export class Sources {
  private readonly binaries: Binaries;
  /** By region, so that none outlives the mapping that it was made for. */
  private readonly maps = new WeakMap<Region, CodeMap>();

  static async of(plan: Plan, warn?: (message: string) => void): Promise<Sources> {
    return new Sources(await debugOptionsOf(plan, { warn }), await loadDisassembler());
  }

  private constructor(
    readonly optionsFor: DebugOptionsFor,
    private readonly disassemble: Disassemble,
  ) {
    this.binaries = new Binaries(optionsFor);
  }

  matches(filter: FaultFilter, fault: FaultSummary, task: Task): boolean {
    return filter(fault, () => this.framesAt(task, fault.ip).map((frame) => frame.function));
  }

  linesOf(fault: FaultExplanation, task: Task): string[] {
    const { ip, code, mode } = fault;
    const [place] = this.framesAt(task, ip).map(placeOf);
    return explainLines(fault, {
      place,
      instruction: code.length > 0 ? this.disassemble(code, ip, mode).text : undefined,
    });
  }

  private framesAt({ space }: Task, address: number): Frame[] {
    const region = space.regions.at(pageNumber(address));
    if (!region) return [];
    const map = this.maps.get(region) ?? new CodeMap(this.binaries, space.regions);
    this.maps.set(region, map);
    return map.locate(address)?.frames() ?? [];
  }
}

export interface Explaining {
  readonly filter: FaultFilter;
  readonly limit: number;
  print(lines: readonly string[]): void;
}

/** Prints the first faults that pass the filter. What it returns says how many it has met, up to one more than the limit. */
export function explainFaults(kernel: Kernel, sources: Sources, { filter, limit, print }: Explaining): () => number {
  let count = 0;
  const explainer: Explainer = new Explainer(
    kernel,
    (fault, task) => print([...sources.linesOf(fault, task), ""]),
    (fault, task) => {
      if (count > limit || !sources.matches(filter, fault, task)) return false;
      if (++count > limit) explainer.stop();
      return count <= limit;
    },
  );
  return () => count;
}
