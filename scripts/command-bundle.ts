/** Builds the command as the one script that src/cli/launch.ts runs, and V8's cache of its code. */

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import { COMMAND_PATH } from "./command-path.js";
import { noticeOf } from "./notices.js";

/** Every run needs the first three, and the last cannot be required. Other packages are loaded when they are wanted. */
const BUNDLED = ["commander", "zod", "@noble/hashes", "@defasm/core"];

/** Each takes milliseconds to load, and most runs use none of them. */
const SLOW_BUILT_INS = /^node:(child_process|worker_threads|zlib|crypto)$/;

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

export async function bundleCommand(): Promise<void> {
  rmSync(CODE_CACHE, { force: true });
  const common = { format: "cjs", platform: "node", target: "node20" } as const;
  await build({ ...common, entryPoints: ["src/cli/launch.ts"], bundle: true, outfile: COMMAND_PATH });

  await build({
    ...common,
    entryPoints: ["src/cli/main.ts"],
    outfile: "build/lib/command.js",
    bundle: true,
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "bundleUrl" },
    minify: true,
    lineLimit: 200,
    banner: { js: '(function (require, bundleUrl) { "use strict";' },
    footer: { js: `})\n${BUNDLED.map((name) => `/*! ${noticeOf(name)}\n*/`).join("\n")}` },
    plugins: [wiring],
  });
}

export function cacheCommand(): void {
  const env = { ...process.env, FAULTLINE_SAVE_CODE_CACHE: "1" };
  execFileSync(process.execPath, [COMMAND_PATH, "run", "hello"], { env, stdio: "pipe" });
}
