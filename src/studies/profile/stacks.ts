/** The distinct call stacks of a run, each with what it has cost. */
import type { Binaries, Location } from "../../run/stacks/binaries.js";
import type { GuestMemory, Unwinder } from "../../run/stacks/unwinder.js";
import { type Cost, noCost } from "./cost.js";
import type { DataObject } from "./result.js";

/** One stack's use of one data object, in the pages of one file. */
export interface Use extends Cost {
  readonly stack: Stack;
  readonly data: DataObject;
  readonly file: string;
}

export interface Stack {
  readonly process: string;
  /** The innermost first. */
  readonly locations: readonly Location[];
  readonly uses: Map<DataObject, Use[]>;
}

const MAX_DEPTH = 200;
/** Once the stacks have this many frames between them, a new one keeps only its innermost few. */
const MAX_TOTAL_FRAMES = 2_000_000;
const DEPTH_WHEN_FULL = 4;

export class Stacks {
  /** In the order in which they were first met. */
  readonly uses: Use[] = [];
  private readonly byHash = new Map<number, Stack[]>();
  private readonly scratch: Location[] = [];
  private totalFrames = 0;

  constructor(
    private readonly binaries: Binaries,
    private readonly unwinder: Unwinder,
    private readonly warn: (message: string) => void,
  ) {}

  /** The stack of the task whose registers are in the CPU. */
  unwind(process: string, memory: GuestMemory): Stack {
    const { scratch, unwinder } = this;
    let location: Location | undefined = unwinder.start(memory) ?? this.binaries.locationNamed("[no code]");
    let depth = 0;
    for (; location && depth < MAX_DEPTH; location = unwinder.caller()) scratch[depth++] = location;
    if (location) return this.cutShort(process, depth);
    return this.find(process, depth) ?? (this.isFull(depth) ? this.cutShort(process, depth) : this.add(process, depth));
  }

  /** A stack of one frame, for work that no code of the guest's asked for. */
  named(process: string, name: string): Stack {
    this.scratch[0] = this.binaries.locationNamed(name);
    return this.find(process, 1) ?? this.add(process, 1);
  }

  useOf(stack: Stack, data: DataObject, file: string): Use {
    const uses = stack.uses.get(data) ?? [];
    for (const use of uses) if (use.file === file) return use;
    const use = { stack, data, file, ...noCost() };
    stack.uses.set(data, [...uses, use]);
    this.uses.push(use);
    return use;
  }

  private isFull(depth: number): boolean {
    return depth > DEPTH_WHEN_FULL && this.totalFrames > MAX_TOTAL_FRAMES;
  }

  private cutShort(process: string, depth: number): Stack {
    const isFull = this.isFull(depth);
    if (isFull)
      this.warn(`the run has too many different stacks, so the later ones keep only ${DEPTH_WHEN_FULL} frames`);
    const kept = isFull ? DEPTH_WHEN_FULL : depth;
    this.scratch[kept] = this.binaries.locationNamed("[truncated]");
    return this.find(process, kept + 1) ?? this.add(process, kept + 1);
  }

  private hash(depth: number): number {
    let hash = 0;
    for (let i = 0; i < depth; i++) hash = Math.imul(hash + this.scratch[i].id, 0x9e3779b1) ^ (hash >>> 15);
    return hash >> 2;
  }

  /** The stack that has the first `depth` locations of `scratch`. */
  private find(process: string, depth: number): Stack | undefined {
    for (const stack of this.byHash.get(this.hash(depth)) ?? []) {
      const { locations } = stack;
      let same = 0;
      while (same < depth && locations[same] === this.scratch[same]) same++;
      if (same === depth && locations.length === depth && stack.process === process) return stack;
    }
    return undefined;
  }

  private add(process: string, depth: number): Stack {
    const [hash, stack] = [this.hash(depth), { process, locations: this.scratch.slice(0, depth), uses: new Map() }];
    this.byHash.set(hash, [...(this.byHash.get(hash) ?? []), stack]);
    this.totalFrames += depth;
    return stack;
  }
}
