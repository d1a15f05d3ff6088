/** Files as real tools and people write them. The expected pages are worked out from each one's lines. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { packagePath } from "../../src/host/files.js";
import { curve, replay } from "../../src/index.js";
import { Names } from "../../src/traces/names.js";
import { readAll } from "../support/traces.js";

const pathOf = (name) => packagePath("test", "fixtures", "traces", name);
const fixture = (name) => readFileSync(pathOf(name));
const note = (text) => expect.arrayContaining([expect.stringContaining(text)]);
const run = (first, count) => Array.from({ length: count }, (_, i) => first + i).join(" ");
const MQSIM = { column: "3", opColumn: "5" };

it.each([
  ["msr-sizes.csv", {}, "256 258w 512", 'by the column "Size"'],
  ["msr-sizes.csv", { split: true }, `${run(256, 16)} 258w ${run(512, 4)}`],
  ["mqsim-op.trace", { ...MQSIM, writes: "0" }, "800w 1600 2400 3200"],
  ["mqsim-op.trace", { column: "3" }, "800 1600 2400 3200", "nothing was read from column 5"],
  ["readi-write.log", { column: "2" }, "4000 be000w 4010 be001w 4000"],
  ["readi-write.log", {}, "4000 be000w 4010 be001w 4000"],
  ["hash-cell.csv", {}, "1w 2 3"],
  ["letter-ids.csv", {}, "A B G C H A D G"],
  ["text-keys.csv", { column: "2" }, "user:alpha user:betaw user:alpha"],
  ["text-keys.csv", {}, "user:alpha user:betaw user:alpha"],
  ["short-lackey.trace", {}, "0 0w 0 0w 0 0w"],
  ["pid-page.txt", { column: "2", spaceColumn: "1" }, "1:40001 2:40002 3:40003 1:40004 2:40001 3:40002 1:40001"],
  ["page-rw.txt", { unit: "pages" }, "12 1500w 7 2900 12w 640 1500 3w 88 2100w 7 950"],
  ["ftrace.txt", {}, "7f0000001w 7f0000002 7f0000001w"],
  ["ftrace.txt", { column: "6" }, "7f0000001w 7f0000002 7f0000001w", "--column was ignored"],
  ["bpftrace.txt", { column: "2" }, "7f0000001 7f0000002 7f0000001 7f0000003"],
  ["bpftrace.txt", {}, "7f0000001 7f0000002 7f0000001 7f0000003"],
  ["blkparse.txt", {}, "256w 512 256"],
  ["sentinel.txt", {}, "7 0 1 2 0 3 0 4 2 3", "the -1 on line 1 was taken for the end"],
])("reads %s with %j", async (name, settings, pages, remark = undefined) => {
  expect(await readAll(fixture(name), settings)).toMatchObject({ pages, ...(remark && { notes: note(remark) }) });
});

it.each([
  ["mqsim-op.trace", MQSIM, "which value in column 5 marks a write? give --writes"],
  ["pid-page.txt", {}, "which column holds the page"],
  ["page-rw.txt", {}, "pages or addresses? give --unit pages"],
  ["exponent.csv", {}, 'line 2: "2.15E+03" is not a whole number'],
])("stops at %s with %j", async (name, settings, message) => {
  await expect(readAll(fixture(name), settings)).rejects.toThrow(message);
});

it("takes the same options in replay and curve", async () => {
  const options = {
    trace: pathOf("mqsim-op.trace"),
    column: 3,
    opColumn: 5,
    writes: 0,
    spaceColumn: [2],
    skipBadRows: true,
  };
  const sized = { ...options, unit: "sectors", sizeColumn: 4, sizeUnit: "sectors", split: true, pageSize: "1K" };
  const [replayed, curved] = await Promise.all([replay(sized), curve(sized)]);
  expect(replayed.trace).toMatchObject({ references: 16, writes: 4, pages: 16 });
  expect(curved.trace).toMatchObject({ ...replayed.trace, notes: expect.anything() });
});

const BLKPARSE = `  8,0    3        1     0.000000000   697  A  WS 2048 + 16 <- (8,1) 0
  8,0    3        2     0.000001000   697  Q  WS 2048 + 16 [jbd2/sda1-8]
  8,0    3        3     0.000002000   697  G  WS 2048 + 16 [jbd2/sda1-8]
  8,0    3        4     0.000003000   697  P   N [jbd2/sda1-8]
  8,0    3        0     0.000003500     0  m   N cfq697S / insert_request
  8,0    3        5     0.000004000   697  D  WS 2048 + 16 [jbd2/sda1-8]
  8,0    3        6     0.000005000     0  C  WS 2048 + 16 [0]
  8,0    3        7     0.000006000   697  Q FWS [jbd2/sda1-8]
  8,0    3        8     0.000007000   697  Q   D 4096 + 64 [fstrim]
  8,16   0        1     0.000008000   700  Q  RA 2048 + 8 [Web Content]
CPU0 (8,0):
 Reads Queued:           1,        4KiB\t Writes Queued:           1,        8KiB
 Read Dispatches:        0,        0KiB\t Write Dispatches:        1,        8KiB
Throughput (R/W): 0KiB/s / 9,119KiB/s
Events (8,0): 10 entries
`;
const VIEW = `Output format:
<--record#-> <--instr#->: <---tid---> <record details>
------------------------------------------------------------
           1           0:     2765 <marker: version 5>
           2           1:     2765 ifetch       5 byte(s) @ 0x0000000000404ffe 48 8b 5c 24 08       mov    0x08(%rsp), %rbx
           3           1:     2766 write        8 byte(s) @ 0x00007fdf64e2adc8 by PC 0x0000000000404ffe
           4           1:     2765 <thread 2765 exited>
`;
const fault = (task, address, code) =>
  `${task} page_fault_user: address=0x${address} ip=0x40100f error_code=0x${code}\n`;
const sample = (task, event, fields) => `${task} 22692.882082:          1 ${event}: ${fields}\n`;

it.each([
  [
    "msr",
    "128166372000000000,web,0,Read,8192,8192,40\n128166372000009000,web,1,Write,8192,1,35\n",
    { split: true },
    "web/0:2 web/0:3 web/1:2w",
  ],
  ["spc", "0,15,1024,w,0.000000\n1,15,512,R,0.026214\n", { split: true }, "0:1w 0:2w 1:1"],
  ["spc", "0,15,1024,w,0.000000\n1,15,512,R,0.026214\n", { spaceColumn: "none" }, "1w 1"],
  ["csv", "0,15,1024,w,0.000000\n1,15,512,R,0.026214\n", { column: "2" }, "0:15w 1:15"],
  ["blkparse", BLKPARSE, { split: true }, "8,0:256w 8,0:257w 8,16:256"],
  ["blkparse", BLKPARSE.replace(/.* Q .*\n/g, ""), {}, "256w"],
  ["drmemtrace", VIEW, { split: true }, "404 405 7fdf64e2aw"],
  [
    "drmemtrace",
    "1 1: W0.T3 read 4 byte(s) @ 0x1000\n2 1: W1.T3 read 4 byte(s) @ 0x1000\n3 1: W1.T3 prefetch-r-L1 4 byte(s) @ 0x2000\n",
    {},
    "0:1 1:1",
  ],
  [
    "memtrace",
    "Format: <data address>: <data size>, <(r)ead/(w)rite/opcode>\n0x4002d3:  5, st\n0x7ffe0ec8:  8, w\n0x7ffe1ec8:  8, r\n",
    {},
    "400 7ffe0w 7ffe1",
  ],
  ["memtrace", "0x401000,w,8,0x7ffe0ffc\n0x401004,r,8,0x7ffe2ec8\n", { split: true }, "7ffe0w 7ffe1w 7ffe2"],
  ["ftrace", fault("a-1 [000] d.... 1.000100:", 1000, 6) + fault("a-b-2 [001] 1.000200:", 1000, 14), {}, "1:1w 2:1"],
  [
    "ftrace",
    fault("a-8 (  7) [000] d.... 1.000100:", 1000, 6) + fault("a-9 (  7) [001] d.... 1.000200:", 1000, 4),
    {},
    "1w 1",
  ],
  ["ftrace", [1, 2, 3].map((page) => fault("a-1 [000] 1.000100:", `${page}000f`, 4)).join(""), {}, "1 2 3"],
  [
    "ftrace",
    `${fault("sh 7/8 [001] 1.000100: exceptions:", 1000, 7) + fault("Web 2 9/9 [001] 1.000200: exceptions:", 1000, 4)}`.replaceAll(
      ": page",
      ":page",
    ),
    {},
    "7:1w 9:1",
  ],
  [
    "perf",
    sample("ls 7", "page-faults", "    55d8e2b835c0 x+0x0 (/bin/ls) ffffffff817d4191 f+0x2 (k)") +
      sample("sh 8", "page-faults:u", "55d8e2b835c0 401000"),
    {},
    "7:55d8e2b83 8:55d8e2b83",
  ],
  [
    "perf",
    `${sample("ls 7/7", "major-faults", "    55d8e2b835c0 x (/bin/ls)")}\t    7f90f58f3217 main (/bin/ls)\n\n${sample("ls 7/8", "minor-faults", "    55d8e2b845c0 x (/bin/ls)")}`,
    {},
    "55d8e2b83 55d8e2b84",
  ],
  [
    "perf",
    ["page-faults", "minor-faults"].map((event) => sample("ls 7", event, "    55d8e2b835c0")).join(""),
    {},
    "55d8e2b83",
  ],
  ["csv", "Attaching 1 probe...\nprog 0x1010 0x401000\nprog 0x2010 0x401000\n", { column: "2" }, "1 2"],
  [
    "csv",
    "Attaching 2 probes...\nTracing faults... Hit Ctrl-C to end.\nPID  COMM  ADDR\n12   ls    0x1010\nLost 5 events\n13   ls    0x1010\n^C\n@[ls]: 2\n",
    {},
    "12:1 13:1",
  ],
  ["csv", "Attaching 1 probe...\npid=1 addr=0x1010\npid=2 addr=0x1020\n", {}, "1:1 2:1"],
  ["csv", "pid,page\n1,5\n2,5\n1,5\n", {}, "1:5 2:5 1:5"],
  ["csv", "pid,pfn\n1,5\n2,5\n", {}, "5 5"],
  ["csv", "pid,device,lba\n1,0,5\n2,0,5\n2,1,5\n", {}, "0:5 0:5 1:5"],
  [
    "csv",
    "pid,page\n1,18446744073709551615\n2,18446744073709551615\n",
    {},
    "1:18446744073709551615 2:18446744073709551615",
  ],
  ["csv", "op,size,lbn\n2a,8192,16\n35,0,0\n28,512,17\n", { split: true }, "2w 3w 2"],
  ["csv", "block,size\n1,2\n7,1\n", { split: true, sizeUnit: "pages" }, "1 2 7"],
  ["csv", "obj_id,size\n1,9000\n2,3\n", { split: true }, "1 1+1 1+2 2"],
  ["csv", "key,op,size,op_count,key_size\n16,SET,82,1,40\n17,GET_LEASE,1,2,78\n16,DELETE,0,1,40\n", {}, "16w 17 16w"],
  ["csv", 'key,op\nfoo,GET\n"foo",SET\n#tag,GET\n007,GET\n7,GET\nkäse,GET\n', {}, "foo foow #tag 007 7 käse"],
  ["csv", "op,addr\nReadReq,0x1000\nWriteReq,0x2000\nWS,0x3000\n", {}, "1 2w 3w"],
  ["csv", "page,is_read\n1,1\n2,0\n", {}, "1 2w"],
  ["csv", "page,kind\n1,ld.8\n2,st.8\n3,rmw\n", { opColumn: "kind", writes: "st.8,rmw" }, "1 2w 3w"],
  [
    "csv",
    "time,op,page\n*,W,1\n--,R,2\n0.5,R,3\n#1,R,9\n# 2,R,9\n// 2,R,9\n#DIV/0!,R,4\n,R,5\nTotal,,15\n",
    {},
    "1w 2 3 4 5",
  ],
  ["csv", "page size,4096\nrun,3\ntime,page\n1,5\n2,6\n", {}, "5 6"],
  ["csv", 'page,remark\n1,"abc\n2,def\n3,"x"\n4,y\n', {}, "1 2 3 4"],
  ["keys", "A B C D A B E G\n", {}, "A B C D A B E G"],
  ["keys", "Requests of one day\n/a/b\n/a/c\n/a/b\n", {}, "/a/b /a/c /a/b"],
  ["keys", "New York\nParis\n", { format: "keys" }, "New York Paris"],
  ["keys", "1\n01\nx\n", { unit: "keys" }, "1 01 x"],
  ["lackey", "L 10,1\nS 1020,1\n", {}, "0 1w"],
  ["op-first", "readi 0x04000ffe 4\nwrite 0xbe000200 4\n", { split: true }, "4000 4001 be000w"],
  ["list", "8\n15\n16\n", { unit: "sectors" }, "1 1 2"],
  ["csv", "time,page,size\nms,-,bytes\n1,5,8\n", {}, "5"],
  ["spc", "0;8;512;r;0,010\n0;16;512;w;0,011\n", {}, "1 2w"],
  ["list", "1\n2\n-1\n", {}, "1 2"],
])("reads as %s: %j with %j", async (format, text, settings, pages) => {
  const read = await readAll(text, settings);
  expect(read).toMatchObject({ format, pages });
  expect(await readAll(text.replaceAll("\n", "\r\n"), settings, 1)).toEqual(read);
});

it("reads a longer row, however late it comes", async () => {
  const text = `${"5 16777216\n".repeat(1100)}6 16777216 33554432\n`;
  const read = await readAll(text, { column: "2", unit: "addresses" });
  expect(read).toMatchObject({ references: 1101, notes: note("after column 2 were ignored in 1 row") });
});

it("keeps processes apart across batches", async () => {
  const rows = Array.from({ length: 10_000 }, (_, i) => [Math.floor(i / 7) % 3, i % 50]);
  const read = await readAll(`pid,page\n${rows.join("\n")}\n`);
  expect(read.pages === rows.map((row) => row.join(":")).join(" ")).toBe(true);
});

it.each([
  ["1 1001\n2 1002\n1 1001\n", {}, "which column"],
  ["1 0x1000\n2 0x1000\n3 0x2000\n1 0x1000\n", {}, "or --format din"],
  ["time,op\n0,get\n1,set\n", {}, "which column"],
  ["page\n1\nabout 2\n3\n", {}, 'line 3: "about 2"'],
  ["1 5\n2 6\n1 7\n2\n", {}, "which column"],
  ["1000 800 8 0\n2000 1600 8 0\n3000 1600 8 0\n", {}, "which column"],
  ["R 12\nW 1500\nR 7\n", {}, "pages or addresses?"],
  ["42932745 W\n42932746 R\n", {}, "pages or addresses?"],
  ["7 0 -1 2 3\n", {}, '"-1" is not a whole number'],
  ["block,size\n1,8\n2,3\n", { split: true }, "give --size-unit"],
  ["offset,size\n1,99999999999999\n", { split: true }, "line 2: it spans more than 1,048,576 pages"],
  ["1\n36028797018963968\n", { unit: "sectors" }, "its sector lies beyond 64 bits"],
  ["ldx 0x1000\nldx 0x1000\nwrite 0x2000\n", { column: "2" }, '"ldx" is neither a read nor a write; give --writes'],
  [sample("ls 7", "page-faults", "     7fdf96258ba0 _start+0x0 (/lib/ld.so)"), {}, "but not the addresses"],
  [Buffer.from("key\ncaf\xe9\ncaf\xe8\n", "latin1"), {}, "is not Unicode"],
  ["PERFILE2h\0\0\0\0\0\0\0", {}, "perf script"],
])("refuses %j with %j", async (text, settings, message) => {
  await expect(readAll(text, settings)).rejects.toThrow(message);
});

it("says that random bytes, or an array of numbers, are binary", async () => {
  const random = new Random(1);
  const noise = Array.from({ length: 40 }, () =>
    Uint8Array.from({ length: 64 + random.below(600) }, () => random.below(256)),
  );
  const arrays = [BigUint64Array.from({ length: 300 }, (_, i) => 5000n + BigInt(i)), new Uint32Array(600).fill(7)];
  for (const { buffer } of [...noise, ...arrays]) await expect(readAll(buffer)).rejects.toThrow("it is binary");
  await expect(readAll(noise[0], { format: "list" })).rejects.toThrow("it is binary, and the list format is text");
});

it("tells apart keys with equal hashes, and limits their number and length", () => {
  const numbers = (names, ...words) => words.map((word) => names.numberOf(Buffer.from(word), 0, word.length));
  // These two collide in 32-bit FNV-1a.
  expect(numbers(new Names("keys"), "costarring", "liquid", "costarring", "liquid")).toEqual([0, 1, 0, 1]);
  expect(() => numbers(new Names("keys", 2), "a", "b", "a", "c")).toThrow("more than 2 distinct keys");
  expect(() => numbers(new Names("keys", 9, 1024), "a".repeat(1000), "b".repeat(25))).toThrow("or 1 KiB of them");
});
