/** Builds the programs in programs/, which have faults planted in them. */
import { execFileSync, spawnSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { extname, join, relative } from "node:path";
import { packagePath } from "../../../src/host/files.js";

export const PROGRAMS = packagePath("test", "studies", "profile", "programs");

const RUSTC = process.env.RUSTC ?? "rustc";
const RUST_TARGETS = { i386: "i686-unknown-linux-gnu", "x86-64": "x86_64-unknown-linux-gnu" };

function commandFor(source, { mode = "x86-64", level = 2, link = "dynamic" }) {
  if (extname(source) === ".rs") {
    const linking = link === "static" ? ["-Ctarget-feature=+crt-static"] : [];
    return [RUSTC, "-g", `-Copt-level=${level}`, `--target=${RUST_TARGETS[mode]}`, ...linking];
  }
  const compiler = extname(source) === ".c" ? "gcc" : "g++";
  return [compiler, "-g", `-O${level}`, mode === "i386" ? "-m32" : "-m64", link === "static" ? "-static" : "-pie"];
}

/** Gives the path of the program, which is cached under build/. It is always named `program`. */
export function build(source, { flags = [], ...options } = {}) {
  const [command, ...args] = [...commandFor(source, options), join(PROGRAMS, source), ...flags];
  const digest = createHash("sha256")
    .update(`${command} ${args}`)
    .update(readFileSync(join(PROGRAMS, source)));
  const folder = packagePath("build", "test-guests", digest.digest("hex").slice(0, 16));
  const path = join(folder, "program");
  if (existsSync(path)) return path;
  mkdirSync(folder, { recursive: true });
  const partial = join(folder, randomUUID());
  execFileSync(command, [...args, "-o", partial], { cwd: PROGRAMS, stdio: "pipe" });
  renameSync(partial, path);
  return path;
}

/** Whether Rust's standard library is installed for a mode. */
export function hasRustFor(mode) {
  const { stdout } = spawnSync(RUSTC, ["--print=target-libdir", `--target=${RUST_TARGETS[mode]}`], {
    encoding: "utf8",
  });
  return existsSync(stdout?.trim() ?? "");
}

/** The number of the line that ends with a comment. */
export function lineOf(source, comment) {
  const lines = readFileSync(join(PROGRAMS, source), "utf8").split("\n");
  const index = lines.findIndex((line) => line.endsWith(`// ${comment}`));
  if (index < 0) throw new Error(`${source} has no line marked "${comment}"`);
  return index + 1;
}

/** That line as a profile names it. */
export function siteOf(source, comment) {
  return `${relative(".", join(PROGRAMS, source))}:${lineOf(source, comment)}`;
}

/** For each address, addr2line's answer: `FILE:LINE` for each function there, from the innermost. Null if it has none. */
export function addr2line(program, addresses, command = "addr2line") {
  const input = addresses.map((address) => address.toString(16)).join("\n");
  const output = execFileSync(command, ["-a", "-i", "-e", program], {
    input,
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  return output
    .split(/^0x\w+\n/m)
    .slice(1)
    .map((answer) =>
      answer
        .trim()
        .split("\n")
        .map((text) => {
          const [, file, line] = /^(.*):(\d+|\?)/.exec(text);
          return Number(line) > 0 ? `${file.split("/").at(-1)}:${line}` : null;
        }),
    );
}
