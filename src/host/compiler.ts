/** Builds a source file into a program, with whichever compiler on the host can do it. */
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { InputError } from "../base/errors.js";
import type { Mode } from "../base/mode.js";
import { packagePath, readBytes } from "./files.js";
import { Scratch } from "./scratch.js";

type Language = "C" | "C++";

/** The command for C, the one for C++, and the options of both. */
type Compiler = readonly [c: string, cxx: string, options: string];

const I686 = "-march=i686 -mno-sse -mno-mmx -static";
const ZIG = "-fno-sanitize=undefined -s -static";

/**
 * In order of preference. Without -save-temps, gcc puts the random name of a temporary file in the symbol table.
 * Without -s, zig leaves host paths in its C library's debugging sections, which it cannot strip on their own.
 */
const COMPILERS: Record<Mode, readonly Compiler[]> = {
  i386: [
    ["gcc", "g++", `-m32 ${I686} -save-temps=obj`],
    ["i686-linux-gnu-gcc", "i686-linux-gnu-g++", `${I686} -save-temps=obj`],
    ["clang", "clang++", `--target=i686-linux-gnu ${I686}`],
    ["zig cc", "zig c++", `-target x86-linux-musl -mcpu=i686 -mno-sse -mno-mmx ${ZIG}`],
  ],
  "x86-64": [
    ["gcc", "g++", "-m64 -march=x86-64 -static -save-temps=obj"],
    ["x86_64-linux-gnu-gcc", "x86_64-linux-gnu-g++", "-march=x86-64 -static -save-temps=obj"],
    ["clang", "clang++", "--target=x86_64-linux-gnu -march=x86-64 -static"],
    ["zig cc", "zig c++", `-target x86_64-linux-musl -mcpu=x86_64 ${ZIG}`],
    // Many systems come without a static C library.
    ...(process.platform === "linux" ? [["cc", "c++", "-march=x86-64 -no-pie -save-temps=obj"] as const] : []),
  ],
};

const FLAGS = [
  // An optimizer deletes stores that nothing reads, and those are the point of many a paging experiment.
  "-O0",
  "-fno-pie",
  "-fno-stack-protector",
  "-pthread",
  "-Wno-builtin-macro-redefined",
  '-D__DATE__="Jan  1 1970"',
  '-D__TIME__="00:00:00"',
  '-D__TIMESTAMP__="Thu Jan  1 00:00:00 1970"',
];

const TIMEOUT_MS = 300_000;
const MAX_ERROR_LINES = 40;
const HAS_OWN_START = /(multiple definition of|duplicate symbol:?) .?_start\b/;
const PROBES: Record<Language, [name: string, text: string]> = {
  C: ["probe.c", "#include <errno.h>\n#include <stdio.h>\nint main(void) { return errno; }\n"],
  "C++": ["probe.cpp", "#include <cerrno>\n#include <new>\nint main() { return *new int(errno); }\n"],
};

export const CXX_EXTENSIONS = [".cpp", ".cc", ".cxx"];

/** Gives the compiler's complaint, or undefined if it succeeded. It runs beside the source, so __FILE__ is a bare name. */
function run([command, ...options]: string[], source: string, output: string): Promise<string | undefined> {
  const file = basename(source).replace(/^[-@]/, "./$&");
  const args = [...options, ...FLAGS, "-idirafter", packagePath("guests"), file, "-o", output, "-lm"];
  const settings = { cwd: dirname(source), env: { ...process.env, LC_ALL: "C" }, timeout: TIMEOUT_MS };
  return new Promise((done) => {
    execFile(command, args, settings, (error, _, stderr) => {
      if (error?.killed) done(`${command} did not finish in ${TIMEOUT_MS / 1000} s`);
      else done(error ? stderr.trimEnd() || error.message : undefined);
    });
  });
}

function abridge(complaint: string): string {
  const lines = complaint.split("\n");
  const more = lines.length - MAX_ERROR_LINES;
  return more > 0 ? [...lines.slice(0, MAX_ERROR_LINES), `(and ${more} more lines)`].join("\n") : complaint;
}

function noCompiler(shown: string, language: Language, modes: readonly Mode[]): InputError {
  const gcc = language === "C" ? "gcc" : "g++";
  const [target, packages] = modes.includes("x86-64")
    ? ["x86 Linux", `${gcc} (on x86-64 Linux)`]
    : ["32-bit x86", `${gcc}-multilib (Debian, Ubuntu), glibc-static.i686 (Fedora)`];
  return new InputError(
    `${shown} needs a ${language} compiler and library for ${target}, and none was found; ` +
      `install ${packages} or zig (any system)`,
  );
}

/**
 * Compiles `path` and links it with its library, for the first of `modes` that has a compiler. `shown` names it in errors.
 * With `hasLines`, the same code comes with debug information. That build is for looking lines up, and is never run.
 */
export async function compile(
  path: string,
  shown: string,
  modes: readonly Mode[],
  hasLines = false,
): Promise<Uint8Array> {
  const language = CXX_EXTENSIONS.includes(extname(path)) ? "C++" : "C";
  return new Scratch().use(async (folder) => {
    const [probe, output] = [join(folder, PROBES[language][0]), join(folder, "program")];
    writeFileSync(probe, PROBES[language][1]);
    for (const [index, mode] of modes.entries()) {
      for (const [c, cxx, options] of COMPILERS[mode]) {
        const compiler = `${language === "C" ? c : cxx} ${options} ${hasLines ? "-g" : "-g0"}`
          .split(" ")
          .filter((word) => !hasLines || word !== "-s");
        let complaint = await run(compiler, path, output);
        if (complaint && HAS_OWN_START.test(complaint))
          complaint = await run([...compiler, "-nostartfiles"], path, output);
        if (complaint === undefined) return readBytes(output);
        // The fault is the program's only if this compiler can build another.
        if ((await run(compiler, probe, output)) !== undefined) continue;
        const hint =
          index < modes.length - 1 ? `\n(That was for ${mode}. If it is written for x86-64, add --bits 64.)` : "";
        throw new InputError(`${shown} does not compile:\n${abridge(complaint)}${hint}`);
      }
    }
    throw noCompiler(shown, language, modes);
  });
}
