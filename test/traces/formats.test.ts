import { describe, expect, it } from "vitest";
import { PageNumbers } from "../../src/traces/page-numbers.js";
import { readAll } from "../support/traces.js";

const ORDINARY = [
  ["rw", "0041f7a0 R\n13F5E2C0 w\n041f7b0 R\n", "41f 13f5ew 41f", 0],
  [
    "lackey",
    "==1== Lackey\nI  040202b0,3\n S 1ffeffff78,8\n L 04020000,4\n--1-- x\n M 00001000,4\n",
    "4020 1ffefffw 4020 1w",
    2,
  ],
  ["din", "2 408ed4 a comment\n0 10019d94\n3 0\n4 0\n1 7ffd8c7c", "408 10019 7ffd8w", 2],
  ["pin", "#\n0x7f85d3b852d3: W 0x7fffc7177908\n0x7f85: R 0x2000 4\n0x1: R 0x3000 8 0xff\n#eof\n", "7fffc7177w 2 3", 2],
  ["ucsd", "s 0x1fffff78 1\nl 0x20000080 12\n", "1ffffw 20000", 0],
  ["op-first", "W 0x5000\nread 0x6abc\n", "5w 6", 0],
  ["list", "0\n1\n*\n\n2\n", "0 1 2", 2],
  ["list", "7, 0, 1,\n2 0\n", "7 0 1 2 0", 0],
  ["list", "1 2 3 4", "1 2 3 4", 0],
  ["list", "[7, 0, 1]", "7 0 1", 0],
  ["csv", "version,time,op,size,lbn\n1,5,2a,512,42932745\n1,5,28,512,7\n", "42932745w 7", 1],
  ["csv", "Time;Address;Is write\n1,5;0x1fff;0\n2,5;0x2000;1\n", "1 2w", 1],
  ["csv", 'page,remark\n1,"a, b"\n2,"two\nlines"\n"1,234",c\n5.0,\n', "1 2 1234 5", 1],
  ["csv", "# time,obj_id,size\n1,20,3\n2,21,3\n", "20 21", 1],
  ["csv", "time  page\n1     20\n20    5\n", "20 5", 1],
  ["csv", "page\n5\n6\n", "5 6", 1],
];

const RESAVED = {
  "CR LF": (text) => text.replaceAll("\n", "\r\n"),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16 without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "a title": (text) => `Page trace of gcc, second run\n\n${text}`,
  "trailing and no-break spaces": (text) => text.replaceAll(" ", "\u00a0").replaceAll("\n", " \n"),
  "a DOS end mark": (text) => `${text}\x1a`,
};

describe.each(ORDINARY)("%s: %j", (format, text, pages, skippedLines) => {
  it("is read without a doubt, a byte at a time", async () => {
    expect(await readAll(text, {}, 1)).toMatchObject({ format, pages, skippedLines, notes: [] });
  });

  it.each(Object.keys(RESAVED))("is read the same with %s", async (change) => {
    expect(await readAll(RESAVED[change](text))).toMatchObject({ format, pages });
  });
});

it("reads an ARC line as a run of blocks, across 2^32", async () => {
  expect((await readAll("230027 2 0 0\n4294967295 2 0 1\n")).pages).toBe("230027 230028 4294967295 4294967296");
});

it("reads oracleGeneral, and refuses a part of a record", async () => {
  const bytes = Buffer.alloc(72, 0xff);
  for (const [i, id] of [2n ** 63n + 1n, 1n, 2n ** 63n].entries()) bytes.writeBigUInt64LE(id, 24 * i + 4);
  expect((await readAll(bytes)).pages).toBe("9223372036854775809 1 9223372036854775808");
  await expect(readAll(bytes.subarray(0, 70))).rejects.toThrow("ends too soon");
});

it.each([
  ["ffffffffffffffff R\nffffffffffffefff R\n1000000000000fff R\n", {}, "fffffffffffff ffffffffffffe 1000000000000"],
  ["ffffffffffffffff R\nfffffffffffffffe R\n", { pageSize: 1 }, "ffffffffffffffff fffffffffffffffe"],
  [
    "18446744073709551615\n9007199254740993\n9007199254740992\n",
    {},
    "18446744073709551615 9007199254740993 9007199254740992",
  ],
  ["0100, 0432, 0101, 0612", { unit: "addresses", pageSize: 100 }, "1 4 1 6"],
])("is exact on %j with %j", async (text, settings, pages) => {
  expect((await readAll(text, settings)).pages).toBe(pages);
});

it("finds lackey's records among the program's own output", async () => {
  const start = "I  00001000,1\n".repeat(200);
  const read = await readAll(`${start}hello L 00002000,4\nI 2,3\n\0\xff\n${"42\n".repeat(250)}end:I  00003000,1\n`);
  expect(read).toMatchObject({ format: "lackey", pages: `${"1 ".repeat(200)}2 3`, skippedLines: 252 });
});

it.each([
  ["0001000 W\n0010000 R\n", "1w 10", "--radix decimal", { radix: "decimal" }, "0w 2"],
  [
    "W 3212858384\nR 3212858392\nR 3212862488\n",
    "784389w 784389 784390",
    "--radix hex",
    { radix: "hex" },
    "3212858w 3212858 3212862",
  ],
  ["8192\n12288\n", "8192 12288", "--unit addresses", { unit: "addresses", radix: "decimal" }, "2 3"],
  ["0x1000\n0x2fff\n", "1 2", "--unit pages", { unit: "pages" }, "1000 2fff"],
  ["3 R\n12 W\n", "3 12w", "--unit addresses", { format: "rw" }, "0 0w"],
  ["0 1000\n1 2000\n", "1 2w", "--column 2", { column: "2" }, "1000 2000"],
  ["1 2 0 0\n5 1 0 1\n", "1 2 5", "--format list", { format: "list" }, "1 2 0 0 5 1 0 1"],
  ["page,type\n1,0\n2,1\n", "1 2", "--op-column", { opColumn: "type", writes: "1" }, "1 2w"],
  ["I  00000ffe,4\n", "0", "--split", { split: true }, "0 1"],
])("names its doubt about %j, and the flag that settles it", async (text, pages, flag, settings, settled) => {
  expect(await readAll(text)).toMatchObject({ pages, notes: [expect.stringContaining(flag)] });
  expect(await readAll(text, settings)).toMatchObject({ pages: settled, notes: [] });
});

it.each([
  ["", "t: it holds no references"],
  ["Dear reader\n", '"Dear reader" is in no known trace format'],
  ["\x7fELF\x01\0\0\0\0\0", "it is binary"],
  ["BZh91AY", "pipe it through bzip2 -dc"],
  ["a,b\n1,2\n3,4\n", 'which column holds the page or address: 1 "a", 2 "b"? give --column'],
  ["version,time\n1,5633898\n1,5633899\n", "which column"],
  ["page,address\n1,2\n", "which column"],
  ["10,20,30\n11,21,31\n", "or --format list"],
  ["7\n1,234\n8\n", '"1,234" may be one number or several'],
  ["1,2,3.5,4\n5\n6\n", 'line 1: "3.5" is not a whole number'],
  ["time,page\n1,5\n2,4.29E+07\n", 'line 3: "4.29E+07" is not a whole number'],
  ["time,page\n1,5\n2,6\n3,1,234\n", "line 4: it has 3 cells"],
  [`${"1\n".repeat(100)}1f\n`, 'line 101: "1f" has a number that is too large, or not decimal; see --radix'],
  ["1\n18446744073709551616\n", "too large"],
  ["0041f7a0 R\n1ffffffffffffffff R\n", "too large"],
  ["x\ny\nz\n1\n", "most lines are not in the list format"],
])("refuses %j", async (text, message) => {
  await expect(readAll(text)).rejects.toThrow(message);
});

it("reads a page list on one line of any length, and no other such line", async () => {
  const pages = Array.from({ length: 500_000 }, (_, i) => (i * 7) % 9999);
  expect((await readAll(pages.join(", "))).pages === pages.join(" ")).toBe(true);
  await expect(readAll(`0041f7a0 R\n${"x".repeat(3 << 20)}`)).rejects.toThrow(
    "line 2: it is longer than the limit of 1 MiB",
  );
});

it("keeps a quoted cell whole where the input is divided", async () => {
  const read = await readAll(`page,remark\n${'1,"first\n2,second\n"\n'.repeat(120_000)}`);
  expect([read.references, new Set(read.pages.split(" ")), read.notes]).toEqual([120_000, new Set("1"), []]);
});

it("tells apart pages that differ only in their upper half, however many", () => {
  const pages = Array.from({ length: 10_000 }, (_, i) => (BigInt(i) << 32n) + 7n);
  const numbers = new PageNumbers();
  const pass = () => pages.map((page) => numbers.numberOf(Number(page >> 32n), 7));
  expect([pass(), pass()]).toEqual([[...pages.keys()], [...pages.keys()]]);
  expect(numbers.keyOf(9999)).toBe(pages[9999]);
});

it("limits the number of distinct pages", () => {
  const numbers = new PageNumbers(2);
  expect([numbers.numberOf(0, 5), numbers.numberOf(1, 5), numbers.numberOf(0, 5)]).toEqual([0, 1, 0]);
  expect(() => numbers.numberOf(2, 5)).toThrow("more than 2 distinct pages");
});
