/** A row that holds a reference stops the reading if it cannot be read. Other lines are skipped. */
import { describe, expect, it } from "vitest";
import { readAll } from "../support/traces.js";

const FAULT = "a-1 [000] 1.000100: page_fault_user: address=0x1000 ip=0x401000 error_code=0x4";
const BLOCK = "8,0 1 1 0.000010000 40 Q W 2048 + 8 [a]";

/** A header, a good row, rows that are bad anywhere, and lines that are bad only between rows. */
const FORMATS = [
  [
    "",
    "0041f7a0 R",
    [
      "0041f7a0 Q",
      "0041g7a0 R",
      "0041f7a0 R 4",
      "(nil) R",
      "zzzz R",
      "0041f7a0 FLUSH",
      "0041f7a0 R0041f7a0 W",
      "-1 W",
      "0041f7a0 R and then some",
    ],
    ["0041f7a0"],
  ],
  ["", "W 0x7ffc1000", ["X 0x7ffc1000", "prefetch 0x7ffc1000", "W 0x7ffc1000 0x4", "W #N/A"], ["W", "0x7ffc1000"]],
  ["", "2 408ed4", ["7 408ed4", "2 408zd4", "r 408ed4"], ["2"]],
  ["", "0x401000: W 0x7ffc1000", ["0x401000: X 0x7ffc1000", "0x401000: W (nil)"], ["0x401000: W"]],
  ["", "I  0400d7d4,8", [" L 04f6b8zz,8", " X 04f6b868,8", " S 04f6b868,999999", " L 10,1"], [" L 04f6"]],
  ["", " L 10,1", [" X 10,1", " L 1z,1"], []],
  ["", "12", ["1.5", "NaN", "#N/A", "-7", "1O", "１２", "12 13 x"], ["G", "12 oops"]],
  ["", "230027 8 0 0", ["230027 x 0 0", "230027 99999 0 0"], ["230027 8"]],
  ["time,page,op\n", "1,5,R", ["1,,R", "1,#N/A,R", "1,five,R", "1,5,Q", "1,5,", "1,5", "1;5;R", "1,1,234,R"], []],
  ["page,op\n", "5,R", ["#N/A,R", "null,W"], []],
  ["pid,page\n", "1,5", [",5", "#N/A,5"], []],
  ["comm addr\n", "prog 0x7ffc1000", ["Web Content 0x7ffc1000", "prog (nil)"], []],
  ["", "0x7ffc1000:  8, w", ["0x7ffc1000:  8 x, w", "0x7ffc1000:  z, w"], ["two words, w"]],
  ["", FAULT, [FAULT.replace("0x1000", "__per_cpu_end"), FAULT.slice(0, 50)], []],
  ["", BLOCK, [BLOCK.replace("+", "-"), BLOCK.replace(",", " , "), BLOCK.replace("2048", "9".repeat(21))], []],
];

describe.each(FORMATS)("%j%j", (header, good, bad, doubtful) => {
  const rows = `${good}\n`.repeat(good.startsWith("I ") ? 120 : 12);
  const count = rows.split("\n").length - 1;
  const headerLines = Number(header !== "");
  const referencesIn = async (text, settings) => (await readAll(header + text, settings)).references;

  it.each([...bad, ...doubtful])("stops at %j between rows, or skips it if told to", async (line) => {
    const text = `${header}${rows}${line}\n${rows}`;
    const place = `line ${headerLines + count + 1}`;
    await expect(readAll(text)).rejects.toThrow(new RegExp(`${place}: .*; --skip-bad-rows skips such rows$`));
    expect(await readAll(text, { skipBadRows: true })).toMatchObject({
      references: await referencesIn(rows + rows),
      notes: expect.arrayContaining([expect.stringContaining(`skipped 1 bad row: ${place}`)]),
    });
  });

  it.each(bad)("stops at %j as the first row or the last", async (line) => {
    await expect(referencesIn(`${line}\n${rows}`)).rejects.toThrow(`line ${headerLines + 1}: `);
    await expect(referencesIn(`${rows}${line}\n`)).rejects.toThrow(`line ${headerLines + count + 1}: `);
  });

  it("skips a banner, a program's output and a summary", async () => {
    const text = `Trace of gcc, run 2 of 3\n${header}${rows}Hello, world\nsorted 500 items in 2 passes\nResult: 42\nWrite complete\nLoading...\nsum = 4950\n100% done\n${rows}Done\n`;
    expect((await readAll(text)).references).toBe(await referencesIn(rows + rows));
  });

  it("takes a last line that is cut anywhere", async () => {
    const whole = await referencesIn(rows);
    for (let length = 1; length < good.length; length += 1 + (length >> 4)) {
      expect(await referencesIn(rows + good.slice(0, length))).toBeGreaterThanOrEqual(whole);
    }
  });
});

it("skips a last row that is cut within its page", async () => {
  expect(await readAll("time,lbn,size\n1,4293,512\n2,42")).toMatchObject({
    pages: "4293",
    notes: ['skipped a line that is not in the csv format: line 3, "2,42"'],
  });
});

it("stops at a whole bad row that lacks a line end", async () => {
  await expect(readAll("0041f7a0 R\n0041f7a0 R\n0041f7a0 Q")).rejects.toThrow("line 3");
});

it("stops at a -1 that references follow", async () => {
  await expect(readAll("1\n-1\n2\n")).rejects.toThrow('line 2: "-1" is not a page');
});

it("finds lackey's record after output that starts as a comment does, and notes several processes", async () => {
  const rows = "I  00001000,1\n".repeat(4);
  expect(await readAll(`==1== a\n${rows}## 5%I  00002000,1\n# L 00003000,1\n==2== b\n`)).toMatchObject({
    pages: "1 1 1 1 2",
    notes: [expect.stringContaining("several processes")],
  });
});
