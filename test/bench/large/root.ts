/** The root folder of the large programs: the Linux rig's, with a compiler, Node, a Go program and a repository. */
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../src/host/files.js";
import { buildRoot, runTool } from "../linux/debian.js";
import type { Architecture } from "../linux/rows.js";
import { benchPath } from "../timing.js";

const PACKAGES = `cpp-12 libgmp10 libisl23 libmpc3 libmpfr6 libzstd1
  libnode108 libbrotli1 libc-ares2 libicu72 libnghttp2-14 libssl3 libstdc++6 libuv1`.split(/\s+/);
/** Node loads these as it starts. */
const SCRIPTS = ["node-acorn", "node-cjs-module-lexer", "node-undici"];

const COMMITS = 400;
const FILES = 20;

/** A history in which each commit rewrites a few lines of one file. */
function buildRepository(folder: string, text: string): void {
  const lines = text.split("\n");
  const files = Array.from({ length: FILES }, (_, i) => lines.slice(i * 500, (i + 1) * 500));
  const data = (body: string) => `data ${body.length}\n${body}\n`;
  const commits = Array.from({ length: COMMITS }, (_, i) => {
    const file = files[i % FILES];
    for (let edit = 0; edit < 10; edit++)
      file[(i * 37 + edit * 53) % file.length] = lines[(i * 10 + edit) % lines.length];
    const header = `commit refs/heads/main\ncommitter bench <> ${1e9 + i} +0000\n${data(`change ${i}`)}`;
    return `${header}M 644 inline ${i % FILES}.txt\n${data(file.join("\n"))}`;
  });
  runTool(["git", "init", "-q", "--bare", "-b", "main", folder]);
  runTool(["git", "-C", folder, "fast-import", "--quiet"], { input: commits.join("") });
}

export function largeRoot(arch: Architecture): string {
  const root = buildRoot(arch, benchPath("large", arch)).path;
  const stamp = join(root, "bench/complete");
  if (existsSync(stamp)) return root;
  const source = (name: string) => packagePath("test", "bench", name);
  const packages = [...PACKAGES.map((name) => `${name}:${arch}`), ...SCRIPTS.map((name) => `${name}:amd64`)];
  // The host may have another vendor's Node, which apt would prefer.
  const version = /^Version: (\S+)/m.exec(
    runTool(["apt-cache", "show", "--no-all-versions", `libnode108:${arch}`]),
  )?.[1];
  runTool([packagePath("scripts", "debian-root.sh"), root, ...packages, `nodejs:${arch}=${version}`]);
  runTool(["gcc", "-E", "-P", "-o", join(root, "bench/kernels.i"), source("programs/kernels.c")]);
  copyFileSync(source("large/words.js"), join(root, "bench/words.js"));
  const env = { ...process.env, GOARCH: arch === "i386" ? "386" : arch, CGO_ENABLED: "0" };
  runTool(["go", "build", "-o", join(root, "bench/words"), source("large/words.go")], { env });
  buildRepository(join(root, "data/history.git"), readFileSync(join(root, "data/small.txt"), "utf8"));
  writeFileSync(stamp, "");
  return root;
}
