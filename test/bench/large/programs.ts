/** The large programs, as they are run from the top of their root. */
import type { Architecture } from "../linux/rows.js";

export type Programs = Record<string, string[]>;

export const PYTHON_START = ["usr/bin/python3", "-c", "import json, re"];

/** The translator was tuned on these. */
export function tunedOn(arch: Architecture): Programs {
  const cc1 = `usr/lib/gcc/${arch === "i386" ? "i686" : "x86_64"}-linux-gnu/12/cc1`;
  return {
    "python-start": PYTHON_START,
    cc1: [cc1, "-quiet", "-O2", "-fpreprocessed", "bench/kernels.i", "-o", "-"],
    sqlite3: ["usr/bin/sqlite3", ":memory:", ".read bench/index.sql"],
    perl: ["usr/bin/perl", "bench/hash.pl", "100000", "1000000"],
    "python-dict": ["usr/bin/python3", "bench/dict.py", "100000", "1000000"],
    git: ["usr/bin/git", "--git-dir=data/history.git", "log", "--patch", "--stat"],
    node: ["usr/bin/node", "bench/words.js", "data/small.txt"],
    go: ["bench/words", "data/small.txt"],
  };
}

/** These were first timed when the tuning was over. */
export const HELD_OUT: Programs = {
  bash: [
    "bin/bash",
    "-c",
    "declare -A n; while read w rest; do for x in $rest; do ((n[$x]++)); done; done < data/small.txt; echo $((n[$x]))",
  ],
  jq: ["usr/bin/jq", "-nR", '[inputs | split(" ")[]] | group_by(.) | map(length) | max', "data/small.txt"],
  lua: [
    "usr/bin/lua5.4",
    "-e",
    'local n, k = {}, {} for l in io.lines("data/medium.txt") do for w in l:gmatch("%a+") do n[w] = (n[w] or 0) + 1 end end ' +
      "for w in pairs(n) do k[#k + 1] = w end table.sort(k) print(#k, k[1])",
  ],
  xz: ["usr/bin/xz", "-T1", "-c", "data/small.txt"],
};
