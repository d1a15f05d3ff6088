/** Seeded fuzzing of the trace readers. FUZZ_RUNS sets the number of cases in each test. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { Random } from "../../src/base/random.js";
import { packagePath } from "../../src/host/files.js";
import { TRACE_FORMATS } from "../../src/traces/formats/index.js";
import { seeded } from "../support/suites.js";
import { hasCommand } from "../support/tools.js";
import { readAll } from "../support/traces.js";

const RUNS = { quick: 150, full: 1000 };
const hex = (address) => address.toString(16).padStart(8, "0");

/** For each format: a header, the line for one access, and the radix of its pages' names if not 16. */
const WRITERS = [
  ["", (address, w) => `${hex(address)} ${"RW"[w]}`],
  ["==1== Lackey\n", (address, w) => `${["I ", " S"][w]} ${hex(address)},1`],
  ["", (address, w) => `${w} ${hex(address)}`],
  ["# pin\n", (address, w) => `0x401000: ${"RW"[w]} 0x${hex(address)}`],
  ["", (address, w) => `${"ls"[w]} 0x${hex(address)} 3`],
  ["", (address, w) => `${"RW"[w]} ${hex(address)}`],
  ["time,op,address\n", (address, w) => `17,${["read", "write"][w]},0x${hex(address)}`],
  ['"page";"remark";"op"\n', (address, w) => `"${address >> 12n}";"a;b";"${"RW"[w]}"`, 10],
  ["", (address, w) => `128166372000000000,web,0,${["Read", "Write"][w]},${address},512,40`, 10],
  ["", (address, w) => `0,${address >> 9n},512,${"rw"[w]},0.026214`, 10],
  ["", (address, w) => `7,${address >> 12n},10,200,1,${["get", "set"][w]},0`, 10],
  ["", (address, w) => `  8,0    1   7   0.000010000  4012  Q  ${["RA", "WS"][w]} ${address >> 9n} + 8 [a b]`, 10],
  [
    "# tracer: nop\n",
    (address, w) =>
      ` a-b-411 [001] d.... 1.000100: page_fault_user: address=0x${hex(address)} ip=0x40 error_code=0x${4 + 2 * w}`,
  ],
  [
    "Output format:\n",
    (address, w) => `  9  7:  2765 ${["read ", "write"][w]}  1 byte(s) @ 0x${hex(address)} by PC 0x40`,
  ],
  ["", (address, w) => `0x${hex(address)}:  1, ${["mov", "w"][w]}`],
  ["", (address, w) => `0x401000,${"rw"[w]},1,0x${hex(address)}`],
  ["Attaching 1 probe...\n", (address, w) => `pid=7 op=${"RW"[w]} addr=0x${hex(address)}`],
];
const SPLINTERS = [
  '"',
  ",",
  ";",
  " ",
  "\t",
  "\n",
  "\r",
  "\0",
  "#",
  "0x",
  "-",
  ".",
  "\ufeff",
  "9".repeat(25),
  "page",
  "W",
];
/** A zstd frame of "1\n2\n3\n" twenty times over. */
const ZSTD = Buffer.from("28b52ffd04586d000030310a320a330a01002f692902c25feb05", "hex");

function makeTrace(random, least = 1) {
  const pick = (list) => list[random.below(list.length)];
  const [header, lineOf, radix = 16] = pick(WRITERS);
  const accesses = Array.from({ length: least + random.below(12) }, () => {
    const bits = (BigInt(random.next()) << 32n) | BigInt(random.next());
    return [((bits >> BigInt(random.below(50))) & ~0xf0n) | 0xa0n, random.below(2)];
  });
  const text = header + accesses.map((access) => lineOf(...access) + pick(["\n", "\n", "\n\n", " \n"])).join("");
  return {
    header,
    lines: accesses.map((access) => lineOf(...access)),
    text: text.replaceAll("\n", pick(["\n", "\r\n", "\r"])),
    pages: accesses.map(([address, w]) => (address >> 12n).toString(radix) + (w ? "w" : "")).join(" "),
  };
}

function mutate(random, original) {
  let bytes = Buffer.from(original);
  for (let changes = 1 + random.below(4); changes > 0; changes--) {
    const [at, kind] = [random.below(bytes.length), random.below(4)];
    const inserted = [SPLINTERS[random.below(SPLINTERS.length)], [random.below(256)], "", bytes.subarray(at >> 1, at)][
      kind
    ];
    bytes = Buffer.concat([
      bytes.subarray(0, at),
      Buffer.from(inserted),
      bytes.subarray(at + [0, 1, random.below(20), 0][kind]),
    ]);
  }
  return bytes;
}

seeded(RUNS, (first, end) => {
  it("reads every well-formed trace exactly", { timeout: 60_000 + 20 * end }, async () => {
    for (let seed = first; seed < end; seed++) {
      const random = new Random(seed);
      const { text, pages } = makeTrace(random);
      const bytes = Buffer.from(random.below(4) ? text : `\ufeff${text}`, random.below(4) ? "utf8" : "utf16le");
      const read = await readAll(random.below(8) ? bytes : gzipSync(bytes), {}, 1 + random.below(500)).catch(
        (error) => error,
      );
      expect(read.pages ?? read.message, `seed ${seed}: ${JSON.stringify(text)}`).toBe(pages);
    }
  });
});

seeded(RUNS, (first, end) => {
  it("reads a damaged trace, or refuses it in one line", { timeout: 60_000 + 20 * end }, async () => {
    const recording = readFileSync(packagePath("test", "fixtures", "recording-v1.flt"));
    const others = [
      recording,
      ZSTD,
      gzipSync("1\n2\n"),
      Buffer.alloc(96, 0xff),
      "7,0,1,2\n0 3\n*\n",
      "2300 8 0 0\n17 2 0 1\n",
      "A B C G A\nB H\n",
      "user:a\nuser:b\nuser:a\n",
      "pid,key,op,size\n1,a:b,GET,9000\n2,c,SET,1\n",
      "pid,disk,lba,size,rw\n1,0,800,8192,W\n1,1,800,512,R\n",
      "  ls 84/85 [001] 22.882082:   1 page-faults:     55d8e2b835c0 main (/bin/ls) 401000 f (/bin/ls)\n".repeat(3),
    ];
    for (let seed = first; seed < end; seed++) {
      const random = new Random(seed, 1);
      const bytes = mutate(random, others[random.below(2 * others.length)] ?? makeTrace(random).text);
      const forced = [
        { format: TRACE_FORMATS[random.below(TRACE_FORMATS.length)].name },
        { column: "2" },
        { split: true },
        { split: true, sizeUnit: "sectors", pageSize: 1 << 30, skipBadRows: true },
        { column: "2", spaceColumn: "1", unit: ["keys", "sectors", "pages"][random.below(3)] },
        { column: "1", opColumn: "2", writes: "w", sizeColumn: "3" },
      ];
      const outcome = await readAll(bytes, forced[random.below(12)] ?? {}).catch((error) => error);
      const isSound = outcome instanceof InputError ? /^[^\n]{1,1200}$/.test(outcome.message) : outcome.references > 0;
      expect(isSound, `seed ${seed}: ${outcome.stack}`).toBe(true);
    }
  });
});

seeded(RUNS, (first, end) => {
  it("never drops a row with a slip in it, unless it is told to", { timeout: 60_000 + 20 * end }, async () => {
    for (let seed = first; seed < end; seed++) {
      const random = new Random(seed, 2);
      const { header, lines } = makeTrace(random, 10);
      const row = random.below(lines.length);
      // The slip is in the address, which is the longest number but for MSR's time.
      const [address] = [...lines[row].matchAll(/(?<=0x|\b)(?!128166|000|026)[0-9a-f]+\b/g)].sort(
        (a, b) => b[0].length - a[0].length,
      );
      if (address === undefined) continue;
      const at = address.index + random.below(address[0].length);
      lines[row] = lines[row].slice(0, at) + "gzO.-?_:"[random.below(8)] + lines[row].slice(at + 1);
      const text = `${header}${lines.join("\n")}\n`;
      const outcome = await readAll(text).catch((error) => error);
      const what = `seed ${seed}: ${JSON.stringify(lines[row])} in row ${row} of ${lines.length}: ${outcome.message}`;
      if (!(outcome instanceof InputError)) expect(outcome.references, what).toBe(lines.length);
      else expect((await readAll(text, { skipBadRows: true })).references, what).toBe(lines.length - 1);
    }
  });
});

seeded({ quick: 40, full: 400 }, (first, end) => {
  it.runIf(hasCommand("zstd") && hasCommand("xz"))(
    "reads damaged zstd or xz as it was, or refuses it",
    { timeout: 60_000 + 50 * end },
    async () => {
      const source = new Random(first);
      const pages = Array.from({ length: 1500 }, () => source.below(300));
      const pack = (...command) => execFileSync(command[0], command.slice(1), { input: `${pages.join("\n")}\n` });
      const packed = [
        pack("zstd", "-1"),
        pack("zstd", "--target-compressed-block-size=600"),
        pack("xz", "-0", "--block-size=2000"),
      ];
      for (let seed = first; seed < end; seed++) {
        const random = new Random(seed, 3);
        const original = packed[random.below(packed.length)];
        const bytes = random.below(2) ? mutate(random, original) : Buffer.from(original);
        bytes[random.below(random.below(2) ? 40 : bytes.length)] ^= 1 << random.below(8);
        if (!original.subarray(0, 5).equals(bytes.subarray(0, 5))) continue;
        const outcome = await readAll(bytes, {}, 1 + random.below(3000)).catch((error) => error);
        expect(
          outcome instanceof InputError || outcome.pages === pages.join(" "),
          `seed ${seed}: ${outcome.stack}`,
        ).toBe(true);
      }
    },
  );
});
