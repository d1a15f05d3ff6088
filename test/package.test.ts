/** The package as users get it: installed into an empty folder, with only what it declares. */
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../src/host/files.js";
import { start } from "./support/background.js";
import { hasCommand, scratchFolder } from "./support/tools.js";

const INSTALL_MS = 600_000;
const scratch = scratchFolder();
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_PATH|GIT_|npm_config_local_prefix)/.test(name)),
);

async function succeed(cwd, command, ...args) {
  const { status, stdout, stderr } = await start(command, args, { cwd, env }).ended;
  expect(status, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

async function packed() {
  const name = await succeed(packagePath(), "npm", "pack", "--silent", "--pack-destination", scratch);
  return join(scratch, name.trim().split("\n").at(-1));
}

/** A repository of the files as they are now, committed or not, and so with nothing built. */
async function repository() {
  const folder = join(scratch, "repository");
  const isSource = (path) => ![".git", "node_modules", "build"].some((name) => path === packagePath(name));
  cpSync(packagePath(), folder, { recursive: true, filter: isSource });
  await succeed(folder, "git", "init", "--quiet");
  await succeed(folder, "git", "add", "--all");
  const settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"].flatMap((setting) => [
    "-c",
    setting,
  ]);
  await succeed(folder, "git", ...settings, "commit", "--quiet", "--message", "Everything");
  return `git+${pathToFileURL(folder)}`;
}

const EXPERIMENT = `machine: { ram: 256K, swap: 4M, files: 1M }
processes: [{ run: workload --size 512K --touches 500 }]
vary: { kernel.policy: [clock, mine.ts] }`;

const USER_CODE = `import { check, checkPolicy, definePolicy, type Experiment, type RunResult, run, sweep } from "faultline";
const experiment: Experiment = { processes: [{ run: "hello" }], expect: [{ metric: "faults.major", max: 100 }] };
const result: RunResult = await run(experiment);
const swept = await sweep(experiment, { vary: { seed: [1] } });
const policy = definePolicy("first", (frames) => ({ victim: () => frames.count - 1 }));
// @ts-expect-error The types are real: a misspelt field is caught.
result.faults.mayor;
console.log(result.end, swept.experiments[0].runs[0].name, (await check(experiment)).passed, policy.name, typeof checkPolicy);
`;

const TSCONFIG = {
  compilerOptions: { module: "nodenext", target: "es2022", strict: true, skipLibCheck: false },
  files: ["user.ts", "mine.ts"],
};

it("packs every file that package.json names, and what the command and the manual use", async () => {
  const { bin, exports } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const listing = await succeed(packagePath(), "npm", "pack", "--dry-run", "--json", "--ignore-scripts");
  const named = [bin, ...Object.values(exports)].flatMap((entry) =>
    typeof entry === "string" ? entry : Object.values(entry),
  );
  const used = ["build/machine.wasm", "build/playground.html", "guests/hello.elf", "scripts/debian-root.sh"];
  const wanted = [...named.map(posix.normalize), ...used];
  expect(JSON.parse(listing)[0].files.map(({ path }) => path)).toEqual(expect.arrayContaining(wanted));
});

describe.each([
  { source: "npm pack", prepare: packed, isPossible: true },
  { source: "a git URL", prepare: repository, isPossible: hasCommand("git") },
])("installed from $source [long]", ({ prepare, isPossible }) => {
  const cwd = join(scratch, `user-${prepare.name}`);
  const command = join(cwd, "node_modules", ".bin", "faultline");
  const test = it.runIf(isPossible);

  beforeAll(async () => {
    mkdirSync(cwd);
    writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
    await succeed(cwd, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await prepare());
    cpSync(join(cwd, "node_modules", "faultline", "examples", "clean-first.ts"), join(cwd, "mine.ts"));
    writeFileSync(join(cwd, "x.yaml"), EXPERIMENT);
  }, INSTALL_MS);

  test("runs a bundled guest, and a sweep with a user's TypeScript policy", async () => {
    expect(await succeed(cwd, command, "run", "hello")).toMatch(/^hello/i);
    const { runs } = JSON.parse(await succeed(cwd, command, "sweep", "x.yaml", "--json", "-")).experiments[0];
    expect(runs.map(({ result }) => result.config.kernel.policy.name)).toEqual(["clock", "clean-first"]);
  });

  test("has zram's codecs, in a sweep's threads too", async () => {
    const output = await succeed(cwd, command, "sweep", "x.yaml", "--zram", "lz4,zstd", "--json", "-");
    const { runs } = JSON.parse(output).experiments[0];
    expect(runs.map(({ result }) => result.zram.ratio > 1)).toEqual([true, true, true, true]);
  });

  test("has a library whose types compile strictly", async () => {
    writeFileSync(join(cwd, "user.ts"), USER_CODE);
    writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify(TSCONFIG));
    await succeed(cwd, process.execPath, packagePath("node_modules", "typescript", "bin", "tsc"));
    expect(await succeed(cwd, process.execPath, "user.js")).toBe("exit seed=1 true first function\n");
  });

  test("leaves out the queue's packages, and says how to get them", async () => {
    expect(existsSync(join(cwd, "node_modules", "bullmq"))).toBe(false);
    const { status, stderr } = await start(command, ["worker", "--queue", "redis://127.0.0.1:0"], { cwd, env }).ended;
    expect([status, stderr]).toEqual([2, expect.stringContaining("npm install bullmq ioredis")]);
  });

  test("writes the playground", async () => {
    await succeed(cwd, command, "playground", "--out", "page.html");
    expect(readFileSync(join(cwd, "page.html"), "utf8")).toMatch(/<script id="worker"[^>]*>.{1000}/s);
  });

  test("ships the schema of experiment files", () => {
    const schema = readFileSync(join(cwd, "node_modules", "faultline", "build", "experiment.schema.json"), "utf8");
    expect(JSON.parse(schema).properties).toHaveProperty("vary");
  });
});
