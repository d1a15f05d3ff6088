/** Builds the command as the one script that src/cli/launch.ts runs, and V8's cache of its code. */

import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import { COMMAND_PATH } from "./command-path.js";
import { noticeOf } from "./notices.js";

/** Every run needs the first three, and the last cannot be required. Other packages are loaded when they are wanted. */
const BUNDLED = ["commander", "zod", "@noble/hashes", "@defasm/core"];

/** Each takes milliseconds to load, and most runs use none of them. */
const SLOW_BUILT_INS = /^node:(child_process|worker_threads|zlib|crypto)$/;

const BUNDLE = "build/lib/command.js";
export const CODE_CACHE = "build/command.cache";

/** A module whose properties come from its prototype, since the bundler copies a module's own ones at once. */
function loadedOnFirstUse(name: string): string {
  const get = `(_, key) => (key === "__esModule" ? undefined : require("${name}")[key])`;
  return `module.exports = Object.create(new Proxy({}, { get: ${get} }));`;
}

const wiring: Plugin = {
  name: "wiring",
  setup(bundler) {
    bundler.onResolve({ filter: SLOW_BUILT_INS, namespace: "file" }, ({ path }) => ({ path, namespace: "lazy" }));
    bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({ contents: loadedOnFirstUse(path) }));
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, kind }) =>
      kind === "entry-point" || BUNDLED.some((name) => `${path}/`.startsWith(`${name}/`))
        ? undefined
        : { path, external: true },
    );
    bundler.onLoad({ filter: /src.host.library\.ts$/ }, () => ({
      contents: 'export const loadLibrary = () => import("../index.js");',
    }));
  },
};

/** esbuild leaves other characters in regular expressions, tagged templates and comments. */
function asAscii(script: string): string {
  const plain = script.replace(/\/\*!.*?\*\//gs, (notice) => notice.replace(/[“”]/g, '"'));
  return plain.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export async function bundleCommand(): Promise<void> {
  rmSync(CODE_CACHE, { force: true });
  const common = { format: "cjs", platform: "node", target: "node20" } as const;
  await build({ ...common, entryPoints: ["src/cli/launch.ts"], bundle: true, outfile: COMMAND_PATH });

  await build({
    ...common,
    entryPoints: ["src/cli/main.ts"],
    outfile: BUNDLE,
    bundle: true,
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "bundleUrl" },
    minify: true,
    lineLimit: 200,
    banner: { js: '(function (require, bundleUrl) { "use strict";' },
    footer: { js: `})\n${BUNDLED.map((name) => `/*! ${noticeOf(name)}\n*/`).join("\n")}` },
    plugins: [wiring],
  });
  writeFileSync(BUNDLE, asAscii(readFileSync(BUNDLE, "utf8")));
}

export function cacheCommand(): void {
  const env = { ...process.env, FAULTLINE_SAVE_CODE_CACHE: "1" };
  // Each run adds the functions that it calls. These take major faults, fork, and read files from a root.
  for (const words of ["hello", "--ram 256K workload --size 1M --touches 500", "--root guests /family.elf"]) {
    execFileSync(process.execPath, [COMMAND_PATH, "run", ...words.split(" ")], { env, stdio: "pipe" });
  }
}
