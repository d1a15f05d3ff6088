/** What Faultline costs apart from running hot code: its start, its memory, and a translator that cannot help. */
import { run } from "../../build/lib/index.js";
import { formatTable } from "../../src/report/table.js";
import { compile, FAULTLINE, MEASURED_FAULTLINE, peakMibOf, REPEATS, time, timeBest } from "./timing.js";

const libc = compile("libc.elf", ["libc.c", "-lm"]);
const milliseconds = ({ seconds }) => (seconds * 1000).toFixed(1);
const compared = (name, [ours, base]) => [
  name,
  milliseconds(ours),
  milliseconds(base),
  (ours.seconds / base.seconds).toFixed(2),
];

const starts = [
  [...FAULTLINE, "run", "hello"],
  [process.execPath, "-e", "0"],
];
console.log(
  formatTable([
    ["", "faultline (ms)", "node -e 0 (ms)", "ratio"],
    compared("hello world", timeBest(starts, { repeats: 10 * REPEATS })),
  ]),
);

/** Within this process, so that the start of Node does not hide the difference. */
async function timeEngines(ram, command, repeats) {
  const best = ["jit", "interpreter"].map((engine) => ({ engine, seconds: Number.POSITIVE_INFINITY }));
  for (let round = 0; round < repeats; round++) {
    // The order changes, lest the garbage collector fall into step with one engine.
    for (const timed of round % 2 ? best.toReversed() : best) {
      const start = performance.now();
      await run({ machine: { ram }, time: "20s", processes: [{ run: command }] }, { set: { engine: timed.engine } });
      timed.seconds = Math.min(timed.seconds, (performance.now() - start) / 1000);
    }
  }
  return best;
}

const workload = (pattern, size, touches) => `workload --pattern ${pattern} --size ${size} --touches ${touches}`;
const rows = [];
for (const [name, ram, command, repeats] of [
  ["short: hello", "32M", "hello", 30],
  ["short: glibc starts and exits", "32M", [libc, "qsort", "0"], 30],
  ["short: 10,000 touches", "32M", workload("uniform", "64K", 10_000), 30],
  ["short: 40,000 touches", "32M", workload("uniform", "64K", 40_000), 30],
  ["thrashing: data", "1M", workload("loop", "8M", 50_000), 2],
  ["thrashing: code", "96K", [libc, "snprintf", "1"], 2],
]) {
  rows.push(compared(name, await timeEngines(ram, command, repeats * REPEATS)));
}
console.log(formatTable([["", "translator (ms)", "interpreter (ms)", "ratio"], ...rows]));

/** The guest's share counts its RAM in full, and as swap whatever of its data does not fit in RAM. */
function peak(name, ramMib, dataMib, command) {
  const peakMib = peakMibOf(time([...MEASURED_FAULTLINE, "run", "--quiet", "--ram", `${ramMib}M`, ...command]));
  const guestMib = Math.max(ramMib, dataMib);
  return [name, ...[peakMib, guestMib, peakMib - guestMib].map((mib) => mib.toFixed(0))];
}

console.log(
  formatTable([
    ["", "peak (MiB)", "RAM + swap in use", "the rest"],
    peak("hello", 1, 0, ["hello"]),
    peak("glibc snprintf", 1, 0, [libc, "snprintf", "60"]),
    peak("200 MiB in 32 MiB of RAM", 32, 200, workload("loop", "200M", 200_000).split(" ")),
  ]),
);
