/**
 * `npm run bench [NAME…] [-- OPTION…]`: runs the benchmarks that are named, or all of them, and hands them the options.
 * docs/performance.md has the method.
 */
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { suggest } from "../../src/base/errors.js";
import { packagePath } from "../../src/host/files.js";

/** Each is a script in this folder, which prints its own tables. */
const BENCHMARKS = {
  cpu: "eight integer kernels for i386, beside the host, QEMU and v86",
  cpu64: "the same for x86-64, and three in floating point",
  interpreter: "the i386 kernels without the translator",
  programs: "busybox and glibc, beside QEMU's user mode",
  large: "Python, GCC, SQLite, Perl, git, Node and Go, beside QEMU's user mode; and the cost of measuring them",
  overhead: "start-up, memory, and runs that the translator cannot help",
  kernel: "the cost of a fault and of a context switch",
  replay: "trace replay under each policy, beside a bare loop",
  policies: "each policy's cost for a fault, against the size of RAM",
  storage: "the cost of a storage request",
  prefetch: "the prefetching stress test, over devices and settings",
  adaptive: "the adaptive prefetcher on real programs, beside no prefetching, Linux's readahead and Leap",
  scenario: "first runs under the scenario prefetcher, over workloads and devices",
  sweep: "a sweep on one thread and on two",
  fit: "the least RAM that fit finds, beside an exhaustive sweep",
  profile: "what profiling adds to the time of the large programs",
  order: "the predictions and gains of a link order, for real programs and three linkers",
  playground: "how soon the page is usable, how it answers under an endless guest, and its speed beside Node",
  linux: "faults and transfers of real programs, beside Linux's",
  zram: "compression ratios and pool sizes, beside Linux's",
};

const words = process.argv.slice(2);
const firstOption = words.findIndex((word) => word.startsWith("-"));
const options = firstOption < 0 ? [] : words.splice(firstOption);
const names = words.length > 0 ? words : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown !== undefined) {
  console.error(`bench: there is no benchmark called "${unknown}"; ${suggest(unknown, Object.keys(BENCHMARKS))}`);
  process.exit(2);
}

console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}`);
for (const name of names) {
  console.log(`\n== ${name}: ${BENCHMARKS[name]}\n`);
  const script = packagePath("test", "bench", `${name}.ts`);
  if (spawnSync(process.execPath, ["--import", "tsx", script, ...options], { stdio: "inherit" }).status !== 0)
    process.exitCode = 1;
}
