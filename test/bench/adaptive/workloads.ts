/** Debian's programs, on the data of the Linux rig's roots. Each runs to its end, mostly in too little RAM. */
import type { Architecture } from "../linux/rows.js";

export interface Workload {
  name: string;
  arch: Architecture;
  ram: string;
  /** They start together. */
  commands: string[];
}

const workload = (name: string, arch: Architecture, ram: string, ...commands: string[]): Workload => ({
  name,
  arch,
  ram,
  commands: commands.map((command) => `/usr/bin/${command}`),
});

const lookups = (count: number) =>
  `"with recursive r(n, x) as (select 1, 1 union all select n + 1, x * 16807 % 2147483647 from r where n < ${count})
    select sum(length(v)) from r cross join t on id = x % 120000 + 1"`;
const PERL_HASH = "perl /bench/hash.pl 15000 1500";
const PERL_PASSES = `perl -e '@a = map { "x" x 900 . $_ } 1 .. 5000; for (1 .. 4) { $n += ord for @a } print $n'`;
const LUA_TREES = `lua5.4 -e 'local function tree(d) return d == 0 and {} or {tree(d - 1), tree(d - 1)} end
  local kept = tree(14) for i = 1, 30 do tree(9) end collectgarbage() print(#kept)'`;

/** The prefetcher was developed on these. */
export const DEVELOPMENT: Workload[] = [
  workload("perl-hash", "i386", "3584K", PERL_HASH),
  workload("perl-passes", "i386", "4M", PERL_PASSES),
  workload("lua-trees", "i386", "2560K", LUA_TREES),
  workload("sort", "i386", "1280K", "sort --parallel=1 -S 8M -o /dev/null /data/small.txt"),
  workload("sqlite-lookups", "i386", "6M", `sqlite3 -mmap 100000000 /data/table.db ${lookups(800)}`),
  workload(
    "sqlite-index",
    "i386",
    "3M",
    `sqlite3 :memory: "create table t(k, v); insert into t select value * 48271 % 1000003, zeroblob(700)
      from generate_series(1, 4000); create index i on t(k); select sum(length(v || k)) from t indexed by i where k < 500000"`,
  ),
  workload("wc-twice", "amd64", "4M", "wc -l /data/medium.txt /data/medium.txt"),
  workload("git-start", "amd64", "64M", "git --version"),
  workload(
    "awk-words",
    "i386",
    "2M",
    `mawk '{ line[NR] = $0 $0 } END { for (p = 0; p < 3; p++) for (i = 1; i <= NR; i++) n += index(line[i], "q"); print n }' /data/small.txt`,
  ),
  workload("perl-and-lua", "i386", "6M", PERL_PASSES, LUA_TREES),
];

const PYTHON_DICT = "python3 -S /bench/dict.py 20000 1500";
const XZ = "xz -0 -T1 -k -c /data/small.txt";
const JQ = `jq -n '[range(3000) | {id: ., name: "n\\(.)"}] | sort_by(.name) | map(.id) | add'`;

/** These were run to diagnose the cells that it lost, and to try changes on, so they are not held out either. */
export const DIAGNOSIS: Workload[] = [
  workload("python-dict", "i386", "6M", PYTHON_DICT),
  workload("python-start", "amd64", "64M", "python3 -c 'import json'"),
  workload(
    "python-passes",
    "amd64",
    "8M",
    `python3 -S -c 'rows = [bytes(2000) + b"%d" % i for i in range(4000)]; print([sum(r[-1] for r in rows) for _ in range(4)])'`,
  ),
  workload("xz", "amd64", "2560K", XZ),
  workload("jq-sort", "i386", "1792K", JQ),
  workload("shuf", "amd64", "1280K", "shuf --random-source=/data/large.txt -o /dev/null /data/small.txt"),
  workload("sqlite-reads", "amd64", "5M", `sqlite3 /data/table.db ${lookups(1500)}`),
  workload(
    "sqlite-scans",
    "amd64",
    "5M",
    `sqlite3 -mmap 100000000 /data/table.db "select max(v) from t where id < 30000; select min(v) from t where id < 30000"`,
  ),
  workload(
    "lua-columns",
    "amd64",
    "3M",
    `lua5.4 -e 'local m, s = {}, 0 for i = 1, 250 do local r = {} for j = 1, 1024 do r[j] = i + j end m[i] = r end
      for j = 1, 1024, 48 do for i = 1, 250 do s = s + m[i][j] end end print(s)'`,
  ),
  workload("tac", "i386", "3M", "tac /data/medium.txt"),
  workload("python-and-jq", "i386", "6M", PYTHON_DICT, JQ),
  workload("three-tools", "i386", "4M", XZ, JQ, "md5sum /data/medium.txt"),
  workload("tail-and-sum", "i386", "2M", "tail -n 30000 /data/large.txt", "cksum /data/medium.txt"),
  workload(
    "sqlite-distinct",
    "i386",
    "3840K",
    `sqlite3 /data/table.db "pragma temp_store = memory; select count(distinct v) from t where id < 8000"`,
  ),
  workload(
    "awk-count",
    "amd64",
    "1280K",
    "mawk '{ seen[$1]++; last[$1] = $0 } END { for (word in seen) n += length(last[word]); print n }' /data/small.txt",
  ),
  workload(
    "perl-transpose",
    "amd64",
    "3456K",
    `perl -e '@m = map { [($_) x 300] } 1 .. 300; for $j (0 .. 5) { push @t, [map { $_->[50 * $j] } @m] } print 0 + @t'`,
  ),
];

/** These were chosen and sized without prefetching, and no rule of `adaptive` was shaped on them. */
export const HELD_OUT: Workload[] = [
  workload("perl-start", "amd64", "64M", "perl -MPOSIX -MSocket -MIO::File -MList::Util -e 'print floor 2.5'"),
  workload("git-hash", "amd64", "4M", "git hash-object /data/medium.txt"),
  workload(
    "lua-sort",
    "i386",
    "2944K",
    `lua5.4 -e 'local t = {} for line in io.lines("/data/small.txt") do t[#t + 1] = line:rep(4) end table.sort(t) print(#t)'`,
  ),
  workload("jq-group", "amd64", "3072K", `jq -R -n '[inputs] | group_by(.[:1]) | length' /data/small.txt`),
  workload("bash-lines", "i386", "4M", `env bash -c 'mapfile -t a < /data/small.txt; b=("\${a[@]}"); echo \${#b[@]}'`),
  workload("python-words", "i386", "5M", `python3 -S -c 'print(len(set(open("/data/small.txt").read().split())))'`),
  workload("perl-reverse", "amd64", "4M", `perl -e 'print length join "", reverse <>' /data/small.txt /data/small.txt`),
  workload(
    "sqlite-backwards",
    "i386",
    "2560K",
    `sqlite3 /data/table.db "select max(v) from (select v from t order by id desc limit 20000)"`,
  ),
];
