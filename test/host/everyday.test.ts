/** The programs that people have, run with --host. Each must print what it prints on the host, and again as it swaps. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { USUAL_PATH } from "../../src/experiment/environment.js";
import { packagePath } from "../../src/host/files.js";
import { run } from "../../src/library/runs.js";
import { compileFile, hasGcc32, runsNatively } from "../support/guests.js";
import { sampled } from "../support/suites.js";
import { isInstalled, need, scratchFolder } from "../support/tools.js";

const folder = realpathSync(scratchFolder());
const source = (name) => packagePath("test", "host", "programs", name);
const env = { PATH: USUAL_PATH, HOME: folder };
const lines = (count) => Array.from({ length: count }, (_, i) => `${(i * 7919) % count} line ${i % 13}\n`).join("");

/** Runs a tool in the folder, and gives the path of what it has made there. */
function make(name, [tool, ...args], variables = {}) {
  execFileSync(tool, args, { cwd: folder, env: { ...process.env, ...variables } });
  return join(folder, name);
}

function write(name, text) {
  writeFileSync(join(folder, name), text);
  return name;
}

function manyFiles() {
  mkdirSync(join(folder, "many"));
  for (let i = 0; i < 1000; i++) write(`many/${"long-".repeat(9)}${i}`, "x".repeat(i % 50));
  return "many";
}

const go = (GOARCH) => [make(`go-${GOARCH}`, ["go", "build", "-o", `go-${GOARCH}`, source("threads.go")], { GOARCH })];
const vectors = (mode) => [compileFile(source("vectors.c"), { mode, flags: ["-O3", "-msse2", "-mfpmath=sse"] })];

const BASH = `declare -A seen; for i in {1..600}; do seen[k$((i * i % 997))]+=$i; done
  echo "\${#seen[@]} \${seen[k1]}"; printf '%s\\n' "\${!seen[@]}" | sort | tail -n 2; (exit 3); echo $?`;
const PERL = `my %h = map { ("k$_" => $_ ** 0.5) } 1 .. 8000; my $sum = 0;
  $sum += $h{$_} for grep { /7\\d$/ } sort keys %h; print "$sum\\n"`;
const PYTHON = `import hashlib, json, math
table = {str(i): math.sqrt(i) for i in range(5000)}
print(hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest(), 3 ** 99)`;
const SQL = `create table t as with recursive n(i) as (select 1 union all select i + 1 from n where i < 4000)
  select i, printf('%0200d', i * 7919 % 4000) as text from n;
  create index x on t(text); select count(*), sum(i), avg(i / 3.0), max(text) from t where text like '%7';`;
const GIT = `export GIT_AUTHOR_DATE="@1700000000 +0000" GIT_COMMITTER_DATE="@1700000000 +0000" GIT_CONFIG_NOSYSTEM=1
  git init -qb main repository && cd repository && cp ../tracked.txt . && git add . &&
  git -c user.name=A -c user.email=a@example.org commit -qm First && echo more >>tracked.txt && git log --stat && git diff`;
const NODE = `const rows = Array.from({ length: 5000 }, (_, i) => ({ i, text: "row " + Math.sqrt(i) }));
  rows.sort((a, b) => b.text.length - a.text.length || a.i - b.i);
  require("fs").promises.readFile(__filename).then((bytes) => setTimeout(() => console.log(bytes.length, rows[9]), 1));`;
const HELLO = "#include <stdio.h>\nint main(int argc, char **argv) { while (argc--) puts(argv[argc]); }\n";

/** `command` makes what it needs. A `twin` is built from the same source, for a host that may not run i386 code. */
const PROGRAMS = [
  { tool: "ls", ram: "256K", command: () => ["ls", "-Sp", manyFiles()] },
  { tool: "sort", ram: "512K", command: () => ["sort", "-n", write("unsorted.txt", lines(10_000))] },
  { tool: "bash", ram: "768K", command: () => ["bash", "-c", BASH] },
  { tool: "perl", ram: "2M", command: () => ["perl", "-e", PERL] },
  { tool: "/usr/bin/python3", ram: "6M", command: () => ["python3", "-c", PYTHON] },
  { tool: "sqlite3", ram: "2M", command: () => ["sqlite3", ":memory:", SQL] },
  { tool: "git", ram: "1M", command: () => write("tracked.txt", lines(5000)) && ["sh", "-c", GIT] },
  { tool: "xz", ram: "2M", command: () => ["xz", "-1", "-T2", "-c", write("plain.txt", lines(5000))] },
  {
    tool: "gcc",
    ram: "6M",
    command: () => ["sh", "-c", `gcc -O1 ${write("hello.c", HELLO)} -o hello && ./hello a b && cat hello`],
  },
  { tool: process.execPath, name: "node", ram: "20M", command: () => [process.execPath, write("script.cjs", NODE)] },
  { tool: "go", ram: "1536K", command: () => go("amd64") },
  { tool: "rustc", ram: "1M", command: () => [make("rust", ["rustc", source("threads.rs"), "-o", "rust"])] },
  { tool: "go", name: "go for i386", ram: "1M", command: () => go("386"), twin: () => go("amd64") },
  { tool: "gcc", name: "SSE2 for i386", ram: "512K", command: () => vectors("i386"), twin: () => vectors("x86-64") },
].map((row) => ({ name: row.tool, ...row }));

const QUICK = ["ls", "SSE2 for i386"];

async function outcomeIn(ram, command) {
  const chunks = { stdout: [], stderr: [] };
  const result = await run(
    { host: true, cwd: folder, env, machine: { ram }, processes: [{ run: command }] },
    { stdout: (bytes) => chunks.stdout.push(bytes), stderr: (bytes) => chunks.stderr.push(bytes) },
  );
  const [stdout, stderr] = [chunks.stdout, chunks.stderr].map((parts) => Buffer.concat(parts).toString("latin1"));
  const [{ exitCode, reason }] = result.processes;
  expect({ exitCode, reason, warnings: result.warnings }, stderr).toEqual({ exitCode: 0, reason: null, warnings: [] });
  return { stdout, swap: result.swap };
}

describe.runIf(runsNatively("x86-64") && hasGcc32)("gives the host's output, in ample RAM and as it swaps:", () => {
  sampled(
    PROGRAMS,
    ({ name }) => QUICK.includes(name),
    (some) =>
      it.for(some)("$name", { timeout: 300_000 }, async ({ tool, ram, command, twin }, { skip }) => {
        skip(!need(tool, isInstalled(tool)));
        const words = command();
        const [ample, scarce] = [await outcomeIn("256M", words), await outcomeIn(ram, words)];
        // The host goes last, as only its writes stay.
        const [program, ...args] = twin?.() ?? words;
        const { status, stdout } = spawnSync(program, args, { cwd: folder, env, encoding: "latin1" });
        expect([status, stdout === ""]).toEqual([0, false]);
        expect([ample.stdout, scarce.stdout]).toEqual([stdout, stdout]);
        expect(ample.swap.pagesOut).toBe(0);
        expect(Math.min(scarce.swap.pagesOut, scarce.swap.pagesIn)).toBeGreaterThan(0);
      }),
  );
});
