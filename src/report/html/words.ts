/** Words for the fields of a result and for settings, which a page shows in place of their paths. */

const PHRASES = new Map([
  ["faults.major", "major faults"],
  ["faults.minor", "minor faults"],
  ["faults.total", "faults"],
  ["swap.pagesIn", "pages swapped in"],
  ["swap.pagesOut", "pages swapped out"],
  ["files.pagesIn", "file pages read"],
  ["files.pagesOut", "file pages written"],
  ["stallNs", "time waiting for pages"],
  ["readyNs", "time waiting for the CPU"],
  ["simulatedNs", "simulated time"],
  ["switches", "context switches"],
  ["work", "units of work"],
  ["machine.cpu", "CPU speed"],
]);

/** Groups whose name adds nothing to that of a field in them. */
const SILENT_GROUPS = /^(machine|kernel|memory)\./;
const PATH = /^\p{L}\w*(\.[\p{L}\w-]+)*$/u;

function wordsOfKey(key: string): string {
  const words = key.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").toLowerCase();
  return words.replace(/\b(ram|cpu|io|tlb)\b/g, (word) => word.toUpperCase()).replace(/\bsd\b/, "deviation");
}

/** Arithmetic stays as the user wrote it. */
export function wordsOf(path: string): string {
  if (!PATH.test(path)) return path;
  const [, owner, field] = /^processes\.([^.]+)\.(.+)$/.exec(path) ?? [];
  if (owner) return `${wordsOf(field)} of ${/^\d+$/.test(owner) ? `process ${owner}` : owner}`;
  const keys = path
    .replace(SILENT_GROUPS, "")
    .replace(/(?<!latency\..*)Ns$/i, "Time")
    .replace(/Ns$/, "")
    .split(".");
  return PHRASES.get(path) ?? keys.map(wordsOfKey).join(" ");
}

/** The same, to begin a heading. */
export function titleOf(path: string): string {
  return PATH.test(path) ? wordsOf(path).replace(/^./, (letter) => letter.toUpperCase()) : path;
}
