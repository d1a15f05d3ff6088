import { readFileSync } from "node:fs";
import { deflateRawSync } from "node:zlib";
import { expect, it } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { Random } from "../../src/base/random.js";
import { packagePath } from "../../src/host/files.js";
import { FIRST_POLICY, foreignCode, LESSONS } from "../../src/playground/lessons.js";
import { fragmentOf, setupOf } from "../../src/playground/link.js";

const MACHINE = { args: "a 'b c'", copies: 2, ram: "128K", prefetch: "one-block", device: "hdd", pool: true };
const SETUP = { ...MACHINE, program: { guest: "hello" }, policy: "aging:period=1ms" };

/** The format, spelt with Node's own codecs. */
const linkTo = (contents, version = 1) => `#v${version}.${deflateRawSync(contents).toString("base64url")}`;

it("opens the stored links of version 1", () => {
  const links = readFileSync(packagePath("test", "fixtures", "playground-links-v1.txt"), "utf8")
    .trim()
    .split("\n");
  expect(links.map(setupOf)).toEqual([
    SETUP,
    {
      ...MACHINE,
      program: { source: "_start: jmp _start # ∞\n" },
      policy: { source: "export default () => ({ victim: () => 2 });" },
      lesson: "clock",
      note: "Why does it never end?",
    },
    { ...MACHINE, program: { file: "a.out", bytes: Uint8Array.of(0x7f, 0x45, 0x4c, 0x46, 0, 255) }, policy: "lru" },
  ]);
});

it("holds the whole of every lesson, and of a set-up with a file", () => {
  const bytes = new Uint8Array(readFileSync(packagePath("guests", "workload.elf")));
  for (const setup of [...LESSONS.map(({ setup }) => setup), { ...SETUP, program: { file: "\0é", bytes } }]) {
    expect(setupOf(fragmentOf(setup))).toEqual(setup);
  }
});

it("takes a link that mail has broken into lines and put in brackets", () => {
  expect(setupOf(`<https://example.org/page.html${fragmentOf(SETUP).replace(/.{20}/g, "$&\n ")}>.`)).toEqual(SETUP);
});

it("makes no link that a browser would refuse", () => {
  const random = new Random(1);
  const bytes = new Uint8Array(800_000).map(() => random.next() >>> 24);
  expect(fragmentOf({ ...SETUP, program: { file: "big", bytes } })).toBeUndefined();
});

it.each([
  ["no fragment", "https://example.org/", "holds no set-up"],
  ["a later version", linkTo("{}\0", 2), "from a newer Faultline"],
  ["an empty one", "#v1.", "damaged or cut short"],
  ["half of one", fragmentOf(SETUP).slice(0, 60), "damaged or cut short"],
  ["what is not JSON", linkTo("{\0"), "damaged or cut short"],
  [
    "one that inflates without end",
    linkTo(Buffer.from(`${JSON.stringify(SETUP)}\0`.padEnd(5 << 20))),
    "damaged or cut short",
  ],
  ["a setting that is missing", linkTo(`${JSON.stringify({ ...SETUP, ram: undefined })}\0`), "ram: is missing"],
  ["a setting that it may not make", linkTo(`${JSON.stringify({ ...SETUP, host: true })}\0`), "host"],
  ["too many copies", linkTo(`${JSON.stringify({ ...SETUP, copies: 1e6 })}\0`), "copies"],
])("refuses %s", (_, link, message) => {
  expect(() => setupOf(link)).toThrow(InputError);
  expect(() => setupOf(link)).toThrow(message);
});

it("counts as foreign all code that did not come with the page", () => {
  const { setup } = LESSONS[0];
  const changes = [
    {},
    { program: { guest: "spin" }, policy: { source: FIRST_POLICY } },
    { program: { source: `${setup.program.source} ` } },
    { program: { file: "hello", bytes: new Uint8Array(0) }, policy: { source: `${FIRST_POLICY};` } },
  ];
  expect(changes.map((change) => foreignCode({ ...setup, ...change }))).toEqual([
    [],
    [],
    ["program"],
    ["program", "policy"],
  ]);
});
