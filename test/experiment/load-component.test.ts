import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { loadComponent } from "../../src/experiment/load-component.js";
import { POLICIES } from "../../src/policies/index.js";
import { faultline, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();

function load(files, choice = Object.keys(files)[0]) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return loadComponent("policy", POLICIES, choice, folder, ["kernel", "policy"]);
}

const DEFINED = `import { definePolicy } from "faultline";
export default definePolicy("mine", () => ({ victim: () => 7 }));`;

it("gives a built-in by its name", async () => {
  expect((await load({}, "Clock")).name).toBe("clock");
  expect((await load({}, "S3FIFO")).name).toBe("s3-fifo");
  await expect(load({}, "min")).rejects.toThrow("min needs the future; run with --record");
});

it.each([
  ["a.ts", { "a.ts": `import type { Frames } from "faultline";\n${DEFINED}` }],
  ["a.js", { "a.js": DEFINED }],
  ["a.mjs", { "a.mjs": DEFINED }],
  ["a module package", { "esm/a.ts": DEFINED, "esm/package.json": '{"type":"module"}' }],
  ["JavaScript in a module package", { "esm/b.js": DEFINED, "esm/package.json": '{"type":"module"}' }],
  ["a named export", { "named.ts": DEFINED.replace("default", "const mine =") }],
  ["a plain object", { "plain.js": 'export default { name: "mine", create: () => ({ victim: () => 7 }) };' }],
  ["a bare function", { "mine.cjs": "module.exports = () => ({ victim: () => 7 });" }],
])("loads %s from a folder with nothing installed", async (_, files) => {
  const chosen = await load(files);
  expect([chosen.name, chosen.create({}).victim()]).toEqual(["mine", 7]);
});

it("hashes the text of a file and its imports, and not their place", async () => {
  const main = 'import { n } from "./n.js"; export default () => ({ victim: () => n });';
  const first = await load({ "x/p.ts": main, "x/n.ts": "export const n = 1;" });
  const moved = await load({ "y/p.ts": main, "y/n.ts": "export const n = 1;" });
  const edited = await load({ "x/p.ts": main, "x/n.ts": "export const n = 2;" });
  expect(moved.settings).toEqual(first.settings);
  expect(edited.settings).not.toEqual(first.settings);
  expect(edited.create({}).victim()).toBe(2);
});

it("checks a file's own settings", async () => {
  const text = `import * as z from "zod";
    export default { settings: { n: z.coerce.number().default(1) }, create: (_, { n }) => ({ victim: () => n }) };`;
  expect((await load({ "set.ts": text }, "set.ts:n=5")).create({}).victim()).toBe(5);
  await expect(load({}, "set.ts:m=5")).rejects.toThrow("did you mean n?");
});

it.each([
  ["absent.ts", undefined, /no such file/],
  ["syntax.ts", "export default {;", /syntax.ts:1:16: Expected/],
  ["throws.ts", 'throw new Error("no\\nway")', /: no \(throws.ts:[0-9]+\)$/],
  ["imports.ts", 'import "./gone.js"', /Cannot find module '.\/gone.js'$/],
  ["empty.ts", "", /exports no policy/],
])("names %s in one line", async (name, text, cause) => {
  const { message } = await load(text === undefined ? {} : { [name]: text }, name).catch((error) => error);
  expect(message).toMatch(new RegExp(`^kernel.policy: cannot load the policy ${name}: [^\\n]+$`));
  expect(message).toMatch(cause);
});

// Vitest writes the stacks of its own process without the file's source map, so this needs the command.
it("gives the line at which a file throws as it loads", () => {
  writeFileSync(join(folder, "fifth.ts"), 'type A = 1;\n\n\nconst a: A = 1;\nthrow new Error("no" + a);\n');
  expect(faultline(["run", "--policy", "./fifth.ts", "hello"], { cwd: folder }).stderr).toMatch(
    /: no1 \(fifth.ts:5\)\n$/,
  );
});
