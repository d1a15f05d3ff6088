import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { loadComponent } from "../../src/experiment/load-component.js";
import { packagePath } from "../../src/host/files.js";
import { driveHostilely } from "../../src/studies/check/hostile.js";
import { MODELS } from "../policies/models.js";
import { sampled } from "../support/suites.js";
import { faultline, hasCommand, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const example = packagePath("examples", "clean-first.ts");
const run = (line, input) => faultline(line.split(" "), { input, cwd: folder });

it("prints the textbook's table", () => {
  expect(run("replay --pages 7,0,1,2,0,3,0,4 --policy lru --frames 3 --steps").stdout).toBe(`lru in 3 frames: 6 faults
page      7  0  1  2  0  3  0  4
frame 0   7  7  7  2  2  2  2  4
frame 1      0  0  0  0  0  0  0
frame 2         1  1  1  3  3  3
fault     *  *  *  *     *     *

policy  frames  faults  fault ratio  writebacks
lru          3       6       0.7500           0
`);
});

it("shows Clock's hand and bits, and takes writes", () => {
  // The hand clears all three bits for page 4, and comes round to page 1, which is dirty. Page 2 gets a second chance.
  const { stdout, stderr } = run("replay --pages 1w,2,3,4,2W,5r --policy clock --frames 3 --steps --html steps.html");
  expect(stderr).toContain("2 writes");
  expect(stdout.split("\n\n")[0]).toBe(`clock in 3 frames: 5 faults
page         1      2      3      4      2      5
access       W      R      R      R      W      R
frame 0     >1 RD  >1 RD  >1 RD   4 R-   4 R-  >4 R-
frame 1             2 R-   2 R-  >2 --  >2 RD   2 -D
frame 2                    3 R-   3 --   3 --   5 R-
fault        *      *      *      *             *
writeback                         *
(>: the hand, R: referenced, D: dirty)`);
  const page = readFileSync(join(folder, "steps.html"), "utf8");
  expect(page).toContain('aria-label="hand">▸</span>2<small>RD</small>');
  expect(page.match(/class="used loaded"/g)).toHaveLength(5);
});

it("shows SIEVE's own bits, and takes a name that ends in w for a name", () => {
  const { stdout } = run("replay --pages A,Bw,A:w,C --policy sieve --frames 2 --steps --json -");
  expect(JSON.parse(stdout).results[0].steps).toMatchObject([
    { page: "A", write: false, hand: 0, referenced: "0", dirty: "0" },
    { page: "Bw", write: false, hand: 0, referenced: "00", dirty: "00" },
    { page: "A", write: true, hand: 0, referenced: "10", dirty: "10" },
    { page: "C", frame: 1, hand: 0, referenced: "00", dirty: "10", writebacks: 0 },
  ]);
});

it("points out Belady's anomaly", () => {
  expect(run("replay --pages 1,2,3,4,1,2,5,1,2,3,4,5 --policy fifo").stdout).toMatch(/3 +9 .*0\nfifo +4 +10 .*Belady/);
});

it("reads gzip from a pipe, says what it found, and exports it", () => {
  const input = gzipSync("# a trace\n0000a000 W\n0000b000 R\n0000a000 R\n");
  const { stdout, stderr } = run("replay - --frames 1 --policy fifo --json - --export out.csv", input);
  expect(stderr).toBe("format rw: 3 references (1 write) to 2 pages; 1 line skipped\n");
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    references: 3,
    results: [{ policy: "fifo", frames: 1, faults: 3, writebacks: 1 }],
  });
  expect(readFileSync(join(folder, "out.csv"), "utf8")).toBe("page,op\n0,W\n1,R\n0,R\n");
});

sampled(
  [
    ["replay absent --export never.txt", "cannot read absent: no such file or folder"],
    ["replay --pages 1 --page-size 4Q", '--page-size: "4Q" is not a size; try 32M'],
    ["replay --pages 1 --policy 2q:in=2", '--policy: in: "2" is not a number from 0 to 1'],
    ["curve --pages 1 --fault-rate x", '--fault-rate: "x" is not a number of at least 0'],
    ["replay --pages 1,2,3,4 --policy ./bad.js", "policy bad: victim() gave 9, which is not a frame from 0 to 2"],
  ],
  3,
  (rows) => {
    it.each(rows)("answers `%s` with one line and exit code 2", (line, message) => {
      writeFileSync(join(folder, "bad.js"), "export default () => ({ victim: () => 9 });");
      expect(run(line)).toEqual({ status: 2, stdout: "", stderr: `faultline: ${message}\n` });
      expect(existsSync(join(folder, "never.txt"))).toBe(false);
    });
  },
);

it("draws a curve in the terminal and as SVG", () => {
  const { stdout } = run("curve --pages 1,2,3,1,2,3,1,2,3,4 --reference-time 100ms --fault-rate 5 --svg c.svg");
  expect(stdout).toContain("RAM for at most 5 faults a second: 3 frames (12 KiB)");
  expect(readFileSync(join(folder, "c.svg"), "utf8")).toMatch(/^<svg.*Lifetime function.*knee: 3 frames/s);
});

it("runs the example policy, which spares a dirty page, and which the manual quotes", async () => {
  const input = "0000a000 W\n0000b000 R\n0000c000 R\n0000a000 R\n";
  const { stdout } = faultline(["replay", "-", "--frames", "2", "--policy", `${example},fifo`, "--json", "-"], {
    input,
  });
  expect(JSON.parse(stdout).results).toMatchObject([
    { policy: "clean-first", faults: 3, writebacks: 0 },
    { policy: "fifo", faults: 4, writebacks: 1 },
  ]);
  const chosen = await loadComponent("policy", [], example);
  for (let seed = 0; seed < 10; seed++) expect(driveHostilely(chosen, seed, 1000).length).toBeGreaterThan(10);
  expect(readFileSync(packagePath("docs", "policies.md"), "utf8")).toContain(readFileSync(example, "utf8"));
});

it.runIf(hasCommand("valgrind"))("replays fresh output of lackey, with the program's own mixed in [long]", () => {
  const command = "valgrind --tool=lackey --trace-mem=yes /usr/bin/printf '1\\n2\\nunfinished' 2>&1 | cat";
  const output = spawnSync("sh", ["-c", command], { encoding: "latin1", maxBuffer: 1 << 28 }).stdout;
  const addresses = [...output.matchAll(/(?:I | [LSM]) ([0-9a-f]{8,}),\d+$/gm)].map((match) => match[1].slice(0, -3));
  expect(addresses.length).toBeGreaterThan(10_000);
  expect(JSON.parse(run("replay - --policy lru --frames 16 --json -", output).stdout)).toMatchObject({
    references: addresses.length,
    trace: { format: "lackey" },
    results: [{ faults: addresses.filter(MODELS.lru(16)).length }],
  });
});
