import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { describe, expect, it } from "vitest";
import { packagePath } from "../src/host/files.js";

/** From the top. A folder may import those in later rows, and none in its own row. */
const LAYERS = {
  src: [
    ["cli", "playground"],
    ["index.ts"],
    ["library"],
    ["report"],
    ["reproductions"],
    ["studies"],
    ["run"],
    ["experiment"],
    ["host"],
    ["kernel"],
    ["analysis", "toolchain"],
    ["policies", "traces", "elf", "machine"],
    ["base"],
  ],
  "src/kernel": [["linux", "prefetch", "verify"], ["process"], ["fs"], ["signals", "sched", "vm"]],
};

/** Libraries that run in a browser as they do in Node. */
const PORTABLE = /^(zod|@noble\/hashes\/\w+)$/;

const NODE_GLOBALS =
  /\b(Buffer|NodeJS|require|setImmediate|__dirname)\b|\bimport\.meta\b|(?<![.\w])process\.(env|argv|cwd|std|platform|versions|exit\b)/;

function importsOf(file, code) {
  const named = Array.from(code.matchAll(/(?:\bfrom |\bimport\(|^import )"([^"]+)"/gm), ([, target]) => target);
  const imports = named
    .filter((target) => target.startsWith("."))
    .map((target) => posix.join(file, "..", `${target.replace(/\.js$/, "")}.ts`));
  return { imports, packages: named.filter((target) => !target.startsWith(".")) };
}

/** Each TypeScript file of the product, with its code and what it imports. `loaded` leaves out imports of types. */
const modules = new Map(
  ["src", "assembly"].flatMap((top) =>
    readdirSync(packagePath(top), { recursive: true })
      .filter((name) => /\.tsx?$/.test(name))
      .map((name) => {
        const file = `${top}/${name.replaceAll("\\", "/").replace(/x$/, "")}`;
        const code = readFileSync(packagePath(top, name), "utf8").replace(/\/\*[\s\S]*?\*\/|(?<=^|\s)\/\/.*/gm, "");
        const loaded = code.replace(/^(import|export) type [^;]*;/gm, "");
        return [file, { code, ...importsOf(file, code), loaded: importsOf(file, loaded) }];
      }),
  ),
);

/** Each import, as one between two entries of the folder where the two paths part. */
const edges = [...modules].flatMap(([file, { imports }]) =>
  imports.map((target) => {
    const [a, b] = [file.split("/"), target.split("/")];
    const depth = a.findIndex((name, index) => name !== b[index]);
    return { folder: a.slice(0, depth).join("/"), from: a[depth], to: b[depth], text: `${file} imports ${target}` };
  }),
);

function reachableFrom(files, importsIn = (module) => module.imports) {
  const reached = new Set(files);
  for (const file of reached) for (const target of importsIn(modules.get(file))) reached.add(target);
  return [...reached];
}

const under = (...folders) => [...modules.keys()].filter((file) => folders.some((top) => file.startsWith(`${top}/`)));

it.each(Object.entries(LAYERS))("has imports that point down the layers of %s", (folder, rows) => {
  const rowOf = (name) => rows.findIndex((row) => row.includes(name));
  const entries = readdirSync(packagePath(folder)).filter((name) => folder === "src" || !name.endsWith(".ts"));
  expect(entries.sort()).toEqual(rows.flat().sort());
  const ranked = edges.filter((edge) => edge.folder === folder && rowOf(edge.from) >= 0 && rowOf(edge.to) >= 0);
  expect(ranked.filter(({ from, to }) => rowOf(to) <= rowOf(from)).map(({ text }) => text)).toEqual([]);
});

it("has no files or folders that import each other, at any depth, directly or through their siblings", () => {
  const [visited, cycles] = [new Set(), []];
  const visit = (folder, name, path) => {
    const start = path.findIndex(({ from }) => from === name);
    if (start >= 0) cycles.push(path.slice(start).map(({ text }) => text));
    if (visited.has(`${folder}/${name}`)) return;
    visited.add(`${folder}/${name}`);
    for (const edge of edges) if (edge.folder === folder && edge.from === name) visit(folder, edge.to, [...path, edge]);
  };
  for (const { folder, from } of edges) visit(folder, from, []);
  expect(cycles).toEqual([]);
});

describe("the kernel", () => {
  it("uses nothing of Node, and nor does anything that it imports", () => {
    const uses = reachableFrom(under("src/kernel", "src/machine", "src/policies")).flatMap((file) => {
      const { code, packages } = modules.get(file);
      const names = [
        ...packages.filter((name) => !PORTABLE.test(name)),
        ...(NODE_GLOBALS.exec(code)?.slice(0, 1) ?? []),
      ];
      return names.map((name) => `${file} uses ${name}`);
    });
    expect(uses).toEqual([]);
  });

  it("keeps Linux's interface out of paging and scheduling", () => {
    const reached = reachableFrom(under("src/kernel/vm", "src/kernel/sched"));
    expect(reached.filter((file) => /^src\/kernel\/(linux|fs|signals|errno)/.test(file))).toEqual([]);
  });
});

it("can assemble a guest, plan a run and simulate it without Node, as the playground does", () => {
  const entries = ["src/toolchain/assembler/index.ts", "src/experiment/plan.ts", "src/run/simulation.ts"];
  const uses = reachableFrom(entries, ({ loaded }) => loaded.imports).flatMap((file) => {
    const { code, loaded } = modules.get(file);
    const names = [...loaded.packages.filter((name) => name.startsWith("node:")), NODE_GLOBALS.exec(code)?.[0] ?? []];
    return names.flat().map((name) => `${file} uses ${name}`);
  });
  expect(uses).toEqual([]);
});
