/** The order to ask the linker for. */
import type { InputSection } from "./sections/input-section.js";

export interface Ranked {
  readonly section: InputSection;
  /** The positions of the workloads that use it. */
  readonly workloads: number[];
  readonly usedBytes: number;
}

/** A section with more unused bytes than this would part its neighbours by more than Linux's fault-around. */
const SPARSE_BYTES = 64 << 10;

/**
 * Sections that the same workloads use form a group, and the most widely shared group comes first. Within a group they
 * are in order of first use, averaged over its workloads. Large ones that are mostly unused come after all the groups.
 */
export function rank(
  firstUses: readonly Iterable<InputSection>[],
  usedBytes: ReadonlyMap<InputSection, number>,
): Ranked[] {
  const entries = new Map<InputSection, Ranked & { turns: number }>();
  for (const [workload, sections] of firstUses.entries()) {
    for (const [turn, section] of [...sections].entries()) {
      const entry = entries.get(section) ?? {
        section,
        workloads: [],
        usedBytes: usedBytes.get(section) ?? 0,
        turns: 0,
      };
      entry.workloads.push(workload);
      entry.turns += turn;
      entries.set(section, entry);
    }
  }
  const isSparse = ({ section, usedBytes }: Ranked): number =>
    Number(section.end - section.start - usedBytes > SPARSE_BYTES);
  const byGroup = ({ workloads: a }: Ranked, { workloads: b }: Ranked): number =>
    b.length - a.length || (a.map((workload, at) => workload - b[at]).find((difference) => difference !== 0) ?? 0);
  return [...entries.values()].sort((a, b) => isSparse(a) - isSparse(b) || byGroup(a, b) || a.turns - b.turns);
}
