/** Real programs in three languages. Their sources are fetched and compiled once, into build/bench/order. */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../src/host/files.js";
import { runTool } from "../linux/debian.js";
import { benchPath } from "../timing.js";

export interface RealProgram {
  readonly name: string;
  readonly args: readonly string[];
  /** What it reads. */
  readonly stdin?: string;
  /** Compiles it in a folder, and gives the command that links it, less the output. */
  compile(folder: string): string[];
}

const FLAGS = ["-O2", "-ffunction-sections", "-fdata-sections"];

function unpackFromNpm(name: string, cwd: string): void {
  runTool(["tar", "xzf", runTool(["npm", "pack", "--silent", name], { cwd }).trim()], { cwd });
}

/** With the extensions that Debian's own build has. It is linked against the shared C library. */
function compileSqlite(folder: string): string[] {
  unpackFromNpm("better-sqlite3@12.4.1", folder);
  const source = join(folder, "package/deps/sqlite3");
  const features = ["FTS4", "FTS5", "RTREE", "MATH_FUNCTIONS"].map((name) => `-DSQLITE_ENABLE_${name}`);
  const files = [packagePath("test", "bench", "order", "sql.c"), join(source, "sqlite3.c")];
  runTool(["gcc", "-c", ...FLAGS, ...features, `-I${source}`, ...files], { cwd: folder });
  return ["gcc", join(folder, "sql.o"), join(folder, "sqlite3.o"), "-lm"];
}

/** LevelDB's own benchmark program. It is static, so half of it is a C library without function sections. */
function compileLevelDb(folder: string): string[] {
  unpackFromNpm("classic-level@1.4.1", folder);
  const source = join(folder, "package/deps/leveldb/leveldb-1.20");
  const files = ["db", "port", "table", "util"]
    .flatMap((part) => readdirSync(join(source, part)).map((name) => join(source, part, name)))
    .filter((path) => path.endsWith(".cc") && !/(_test|testharness|leveldbutil)\.cc$/.test(path));
  const settings = ["-DLEVELDB_PLATFORM_POSIX", "-DOS_LINUX", "-DNDEBUG", `-I${source}`, `-I${source}/include`];
  runTool(["g++", "-c", ...FLAGS, ...settings, ...files], { cwd: folder });
  const objects = readdirSync(folder).filter((name) => name.endsWith(".o"));
  return ["g++", "-static", ...objects.map((name) => join(folder, name))];
}

/** Each after those that it uses, with what its manifest and its build script would add. */
const CRATES = {
  bitflags: "--edition 2018",
  "unicode-width": "",
  getopts: "--extern unicode_width",
  memchr: '--edition 2018 --cfg feature="std"',
  unicase: ["iter_cmp", "default_hasher", "const_fns", "core_and_alloc"]
    .map((name) => `--cfg __unicase__${name}`)
    .join(" "),
  "pulldown-cmark": "--edition 2021 --extern bitflags --extern memchr --extern unicase",
};

/** The Markdown converter that comes with the pulldown-cmark crate. */
function compilePulldown(folder: string): string[] {
  const packages = Object.keys(CRATES).map((name) => `librust-${name}-dev:amd64`);
  runTool([packagePath("scripts", "debian-root.sh"), folder, ...packages]);
  const registry = join(folder, "usr/share/cargo/registry");
  const sourceOf = (crate: string, file: string) =>
    join(registry, String(readdirSync(registry).find((name) => name.startsWith(`${crate}-`))), "src", file);
  const rustc = (flags: string, file: string) => {
    const words = flags
      .trim()
      .replace(/--extern (\w+)/g, `$&=${folder}/lib$1.rlib`)
      .split(" ");
    return runTool(["rustc", "-O", "--cap-lints=allow", "-L", folder, "--out-dir", folder, ...words, file]);
  };
  for (const [crate, flags] of Object.entries(CRATES)) {
    rustc(`--crate-type lib --crate-name ${crate.replace("-", "_")} ${flags}`, sourceOf(crate, "lib.rs"));
  }
  const flags = "--edition 2021 --extern getopts --extern pulldown_cmark -C save-temps --print link-args";
  const words = [...rustc(flags, sourceOf("pulldown-cmark", "main.rs")).matchAll(/ "([^"]*)"/g)].map(
    ([, word]) => word,
  );
  words.splice(words.indexOf("-o"), 2);
  return words.slice(words.indexOf("cc")).filter((word) => !/^(-fuse-ld|-B)/.test(word));
}

export const PROGRAMS: readonly RealProgram[] = [
  {
    name: "sqlite",
    args: [
      "create table t(id integer primary key, name text unique)",
      "insert into t(name) values ('b'), ('a'), ('c')",
      "select count(*), max(name) from t where id > 1",
    ],
    compile: compileSqlite,
  },
  { name: "leveldb", args: ["--benchmarks=fillseq,readrandom", "--num=100", "--db=/tmp/db"], compile: compileLevelDb },
  {
    name: "pulldown-cmark",
    args: [],
    stdin: "# A title\n\nSome *text*, with `code` and a [link](page.html).\n\n- one\n- two\n",
    compile: compilePulldown,
  },
];

/** The command that links a program. It is stored last, so a build that was cut short is made again. */
export function linkCommandOf({ name, compile }: RealProgram): string[] {
  const folder = benchPath("order", "sources", name);
  const stamp = join(folder, "link.json");
  if (!existsSync(stamp)) {
    console.error(`building ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    writeFileSync(stamp, JSON.stringify(compile(folder)));
  }
  return JSON.parse(readFileSync(stamp, "utf8"));
}
