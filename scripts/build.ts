/** Builds the machine, the library and its types into build/. A step whose inputs have not changed is skipped. */

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { bundleCommand, CODE_CACHE, cacheCommand } from "./command-bundle.js";
import { COMMAND_PATH } from "./command-path.js";
import { buildPlayground, PLAYGROUND } from "./playground.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function filesUnder(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/** Runs `make` unless `output` was last made from exactly these inputs. */
async function step(output: string, inputs: string[], make: () => unknown): Promise<void> {
  const hash = createHash("sha256");
  for (const file of [...inputs, "package-lock.json", "scripts/build.ts"].flatMap(filesUnder)) {
    if (existsSync(file)) hash.update(file).update(readFileSync(file));
  }
  const digest = hash.digest("hex");
  const stamp = `${output}.stamp`;
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  console.error(`building ${output}`);
  rmSync(stamp, { force: true });
  rmSync(output, { recursive: true, force: true });
  await make();
  writeFileSync(stamp, digest);
}

function runTool(script: string, ...args: string[]): void {
  execFileSync(process.execPath, [join("node_modules", script), ...args], { stdio: "inherit" });
}

/** Bundles the library, split so that a caller loads only what it uses, the script of the HTML pages, and the command. */
async function bundle(): Promise<void> {
  await build({
    entryPoints: { index: "src/index.ts", thread: "src/studies/workers/threads/entry.ts" },
    outdir: "build/lib",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    packages: "external",
  });
  await build({
    entryPoints: ["src/report/html/script/main.ts"],
    outfile: "build/lib/page-script.js",
    bundle: true,
    minify: true,
    target: "es2022",
  });
  await bundleCommand();
}

mkdirSync("build", { recursive: true });
try {
  await step("build/machine.wasm", ["assembly", "asconfig.json"], () => runTool("assemblyscript/bin/asc.js"));
  await step("build/lib", ["src", "assembly", "scripts/command-bundle.ts", "scripts/notices.ts"], bundle);
  await step("build/experiment.schema.json", ["build/lib.stamp"], () =>
    writeFileSync("build/experiment.schema.json", execFileSync(process.execPath, [COMMAND_PATH, "schema"])),
  );
  await step(CODE_CACHE, ["build/lib.stamp"], cacheCommand);
  const inPage = ["build/lib.stamp", "build/machine.wasm", "guests", "examples", "LICENSE", "scripts/playground.ts"];
  await step(PLAYGROUND, inPage, buildPlayground);
  await step("build/types", ["src", "assembly"], () =>
    runTool("typescript/bin/tsc", "--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", "build/types"),
  );
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
