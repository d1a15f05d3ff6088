/** Builds the playground as one page: its style, its script, and its worker with the machine and the guests inside. */

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import type { Catalogue } from "../src/experiment/catalogue.js";
import { escapeMarkup } from "../src/report/escape.js";
import { COMMAND_PATH } from "./command-path.js";
import { noticeOf } from "./notices.js";

export const PLAYGROUND = "build/playground.html";

function catalogueModule(): string {
  const listed = execFileSync(process.execPath, [COMMAND_PATH, "list", "--json", "-"], { encoding: "utf8" });
  const sections = (JSON.parse(listed) as Catalogue).sections.map(({ name, entries }) => [name, entries]);
  const text = JSON.stringify(Object.fromEntries(sections), (key, value) => (key === "settings" ? undefined : value));
  return `export default ${text};`;
}

function filesModule(): string {
  const guests = readdirSync("guests")
    .filter((file) => file.endsWith(".elf"))
    .map((file) => `"${file.slice(0, -".elf".length)}": require("./guests/${file}")`);
  return `export const machine = require("./build/machine.wasm"), guests = { ${guests.join(", ")} };`;
}

/** iced-x86 is published for Node only. It wants three built-in modules, to read its Wasm file and for text. */
const ICED_BUILT_INS: Record<string, string> = {
  fs: 'exports.readFileSync = () => require("iced-x86/iced_x86_bg.wasm");',
  path: "exports.join = () => {};",
  util: "module.exports = { TextDecoder, TextEncoder };",
};

const wiring: Plugin = {
  name: "wiring",
  setup(bundler) {
    const made = { "playground:files": filesModule, "playground:catalogue": catalogueModule };
    bundler.onResolve({ filter: /^playground:/ }, ({ path }) => ({ path, namespace: "made" }));
    bundler.onResolve({ filter: /^(fs|path|util)$/ }, ({ path, importer }) =>
      importer.includes("iced-x86") ? { path, namespace: "made" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "made" }, ({ path }) => ({
      contents: ICED_BUILT_INS[path] ?? made[path as keyof typeof made](),
      resolveDir: ".",
    }));
    bundler.onLoad({ filter: /\.(s|ts)$/ }, ({ path, suffix }) =>
      suffix === "?raw" ? { contents: readFileSync(path), loader: "text" } : undefined,
    );
  },
};

async function bundle(entry: string): Promise<{ text: string; packages: string[] }> {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    target: "es2023",
    legalComments: "none",
    loader: { ".wasm": "binary", ".elf": "binary" },
    define: { __dirname: '""' },
    // A set-up cannot ask for zram.
    external: ["lz4js", "@hpcc-js/wasm-zstd"],
    plugins: [wiring],
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  const packages = inputs.flatMap((path) => /node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  // Inside a script element, this could keep the closing tag from closing it.
  return { text: outputFiles[0].text.replaceAll("<!--", "\\x3c!--"), packages };
}

/**
 * Forbids every request, in the worker too, which inherits it. `unsafe-eval` lets the worker compile its script, the
 * machine, translated code and a reader's policy.
 */
function securityPolicy(script: string): string {
  return [
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}' 'unsafe-eval'`,
    "worker-src data:",
    "style-src 'unsafe-inline'",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
}

export async function buildPlayground(): Promise<void> {
  const entries = ["page/style.css", "page/main.tsx", "worker/main.ts"];
  const [style, page, worker] = await Promise.all(entries.map((entry) => bundle(`src/playground/${entry}`)));
  const notices = [...new Set([...page.packages, ...worker.packages, "assemblyscript"])].sort().map(noticeOf);
  const licences = [readFileSync("LICENSE", "utf8"), ...notices].join("\n\n").split(/\r?\n/);
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${securityPolicy(page.text)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Faultline playground</title>
<link rel="icon" href="data:,">
<style>${style.text}</style>
</head>
<body>
<noscript><p class="problem">The playground runs an emulated computer in this page, so it needs JavaScript.</p></noscript>
<div id="playground"></div>
<footer>
<p>Everything runs in this page, and nothing leaves it.</p>
<details><summary>Licences</summary><pre>${licences.map(escapeMarkup).join("\n")}</pre></details>
</footer>
<script id="worker" type="text/plain">${worker.text}</script>
<script>${page.text}</script>
</body>
</html>
`;
  writeFileSync(PLAYGROUND, html);
}
