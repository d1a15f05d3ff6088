/**
 * Debian's large programs from start to exit, in both modes, beside QEMU's user mode; then the interpreter, live LRU and
 * `curve` beside a plain run; then a sweep beside one run. `--only PATTERN` chooses rows, and `--plain` stops at QEMU.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { formatTable } from "../../src/report/table.js";
import { HELD_OUT, PYTHON_START, tunedOn } from "./large/programs.js";
import { largeRoot } from "./large/root.js";
import { PORTS } from "./linux/debian.js";
import { benchPath, FAULTLINE, geometricMean, hasProgram, MEASURED_FAULTLINE, peakMibOf, timeBest } from "./timing.js";

const { values } = parseArgs({ options: { only: { type: "string", default: "" }, plain: { type: "boolean" } } });
const ARCHITECTURES = ["i386", "amd64"] as const;
/** QEMU 7.2 cannot deliver the signals with which Go preempts its i386 threads. */
const ENVIRONMENT = { HOME: "/tmp", PERL_HASH_SEED: "0", PYTHONHASHSEED: "0", GODEBUG: "asyncpreemptoff=1" };

if (!ARCHITECTURES.every((arch) => hasProgram(PORTS[arch].emulator, "qemu-user"))) process.exit(0);

function experimentOf(root, [program, ...args]) {
  const path = benchPath("large.yaml");
  const processes = [{ run: [join(root, program), ...args], env: ENVIRONMENT }];
  writeFileSync(path, JSON.stringify({ root, machine: { ram: "512M" }, processes }));
  return path;
}

/** For x86-64, QEMU gets Faultline's CPU, so that glibc chooses the same routines. Its default has AVX2. */
function underQemu(arch, root, [program, ...args]) {
  const { emulator, triplet } = PORTS[arch];
  const libraries = ["lib", "usr/lib"].map((folder) => join(root, folder, triplet)).join(":");
  const variables = Object.entries({ ...ENVIRONMENT, LD_LIBRARY_PATH: libraries });
  const flags = [
    ...(arch === "amd64" ? ["-cpu", "Nehalem"] : []),
    ...variables.flatMap((pair) => ["-E", pair.join("=")]),
  ];
  return [emulator, "-L", root, ...flags, join(root, program), ...args];
}

function measure(arch, name, command) {
  const root = largeRoot(arch);
  const experiment = experimentOf(root, command);
  const run = (...flags) => [...MEASURED_FAULTLINE, "run", "--quiet", ...flags, experiment];
  const [ours, qemu] = timeBest([run(), underQemu(arch, root, command)], { cwd: root });
  const slower = [run("--engine", "interpreter"), run("--policy", "lru"), [...FAULTLINE, "curve", experiment]];
  const [interpreter, lru, curve] = values.plain ? [] : timeBest(slower, { repeats: 1 });
  if ([qemu, interpreter, lru].some((other) => other && !other.stdout.equals(ours.stdout))) {
    throw new Error(`the engines disagree about ${name} for ${arch}`);
  }
  const ratios = [ours.seconds / qemu.seconds];
  if (!values.plain)
    ratios.push(ours.seconds / interpreter.seconds, lru.seconds / ours.seconds, curve.seconds / ours.seconds);
  return {
    cells: [`${name} ${arch}`, ours.seconds.toFixed(2), qemu.seconds.toFixed(2), peakMibOf(ours).toFixed(0)],
    ratios,
  };
}

function table(programsOf) {
  const rows = ARCHITECTURES.flatMap((arch) =>
    Object.entries(programsOf(arch))
      .filter(([name]) => new RegExp(values.only).test(`${name} ${arch}`))
      .map(([name, command]) => measure(arch, name, command)),
  );
  if (rows.length === 0) return;
  const means = rows[0].ratios.map((_, column) => geometricMean(rows.map(({ ratios }) => ratios[column])));
  const lines = [...rows, { cells: ["geometric mean", "", "", ""], ratios: means }];
  const heading = [
    "",
    "run (s)",
    "QEMU (s)",
    "peak (MiB)",
    "run / QEMU",
    "run / interpreter",
    "lru / run",
    "curve / run",
  ];
  console.log(
    formatTable([
      heading.slice(0, 4 + means.length),
      ...lines.map(({ cells, ratios }) => [...cells, ...ratios.map((ratio) => ratio.toFixed(2))]),
    ]),
  );
}

function sweepRow(arch) {
  const experiment = experimentOf(largeRoot(arch), PYTHON_START);
  const sweep = [...FAULTLINE, "sweep", experiment, "--ram", "6M-24M:2M", "--threads", "1", "--no-cache"];
  const [one, ten] = timeBest([[...FAULTLINE, "run", "--quiet", "--ram", "24M", experiment], sweep]);
  return [`python-start ${arch}`, ...[one.seconds, ten.seconds, ten.seconds / one.seconds].map((x) => x.toFixed(2))];
}

table(tunedOn);
table(() => HELD_OUT);
if (new RegExp(values.only).test("sweep")) {
  console.log(formatTable([["", "one run (s)", "sweep of ten sizes (s)", "ratio"], ...ARCHITECTURES.map(sweepRow)]));
}
