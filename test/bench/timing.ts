/** What the CPU's benchmarks share: their programs, their peers, and the timing of a command. */

import { spawn, spawnSync } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { createInterface } from "node:readline";
import { COMMAND_PATH } from "../../scripts/command-path.js";
import { packagePath } from "../../src/host/files.js";

export const REPEATS = Number(process.env.BENCH_REPEATS ?? 3);
export const FAULTLINE = [process.execPath, COMMAND_PATH];
/** The same, but it ends its standard error with its peak RSS. */
export const MEASURED_FAULTLINE = [
  process.execPath,
  "--require",
  packagePath("test", "bench", "report-peak.cjs"),
  COMMAND_PATH,
];
export const GET_PEERS = "test/bench/get-peers.sh fetches it";

/** This variable makes every start of Node slower, which would flatter any ratio to it. */
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

export function benchPath(...parts) {
  mkdirSync(packagePath("build", "bench"), { recursive: true });
  return packagePath("build", "bench", ...parts);
}

/** Says so if a peer is missing. */
export function isPresent(name, isThere, remedy) {
  if (!isThere) console.log(`skipped ${name}: it is not installed; ${remedy}`);
  return isThere;
}

export function hasProgram(command, debianPackage) {
  const isThere = spawnSync(command, ["--version"]).error === undefined;
  return isPresent(command, isThere, `it is in Debian's ${debianPackage}`);
}

export function hasPeerFile(name, path) {
  return isPresent(name, existsSync(path), GET_PEERS);
}

/** Builds from test/bench/programs. Without a compiler there is nothing to time, so the benchmark ends. */
export function compile(output, args, mode = "i386") {
  const flags = [...(mode === "i386" ? ["-m32", "-march=i686"] : ["-m64"]), "-O2", "-static", "-o", benchPath(output)];
  const { status } = spawnSync("gcc", [...args, ...flags], { cwd: packagePath("test", "bench", "programs") });
  if (!isPresent("this benchmark", status === 0, "it needs gcc -m32 (Debian's gcc-multilib)")) process.exit(0);
  return benchPath(output);
}

export function runsOnHost(path) {
  const runs = spawnSync(path, ["none"], { stdio: "ignore" }).error === undefined;
  if (!runs) console.log("skipped native: this host does not run such programs");
  return runs;
}

/** Runs a command to its end. Gives the wall-clock seconds that it took, and its output. */
export function time([command, ...args], { inputPath = "/dev/null", cwd } = {}) {
  const input = openSync(inputPath, "r");
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, { env, cwd, stdio: [input], maxBuffer: 1 << 30 });
  const seconds = (performance.now() - start) / 1000;
  closeSync(input);
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed: ${stderr}`);
  return { seconds, stdout, stderr };
}

export function peakMibOf({ stderr }) {
  return Number(/\d+$/.exec(String(stderr).trimEnd())[0]) / 1024;
}

/** The best time of each command. They take turns, so that a busy spell on the host falls on all alike. */
export function timeBest(commands, { repeats = REPEATS, ...options } = {}) {
  const best = commands.map(() => ({ seconds: Number.POSITIVE_INFINITY }));
  for (let round = 0; round < repeats; round++) {
    for (const [i, command] of commands.entries()) {
      const run = time(command, options);
      if (run.seconds < best[i].seconds) best[i] = run;
    }
  }
  return best;
}

/** Runs a command that prints "start", and then "NAME CHECKSUM" after each kernel. Times each from the line before. */
export async function timeLines([command, ...args]) {
  const child = spawn(command, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  const kernels = new Map();
  let last = performance.now();
  for await (const line of createInterface({ input: child.stdout })) {
    const now = performance.now();
    const [, name, checksum] = /^(\w+) ([0-9a-f]{8})$/.exec(line.trim()) ?? [];
    if (name) kernels.set(name, { seconds: (now - last) / 1000, checksum });
    last = now;
  }
  return kernels;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
