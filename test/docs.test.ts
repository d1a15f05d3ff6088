/**
 * Runs the commands that the manual shows, in a copy of examples/. In an `sh` block each line with `faultline`, or
 * that builds an example, must succeed, unless a comment says that it takes minutes. In a `console` block it must print what follows it.
 * Also holds the manual's links, paths and library reference to the code.
 */

import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { COMMAND_PATH } from "../scripts/command-path.js";
import { packagePath } from "../src/host/files.js";
import { hasGcc32, runsNatively } from "./support/guests.js";
import { hasCommand, scratchFolder } from "./support/tools.js";

const pages = ["README.md", ...readdirSync(packagePath("docs"), { recursive: true }).map((name) => join("docs", name))]
  .filter((name) => name.endsWith(".md"))
  .map((name) => ({ name, text: readFileSync(packagePath(name), "utf8") }));

const scratch = scratchFolder();
mkdirSync(join(scratch, "bin"));
symlinkSync(COMMAND_PATH, join(scratch, "bin", "faultline"));
const env = { ...process.env, PATH: `${join(scratch, "bin")}${delimiter}${process.env.PATH}` };

/** What a command needs besides Faultline. */
const NEEDS = [
  [/\.c\b|sensors|\.profile\.json/, hasGcc32],
  [/--host|run \/bin\//, runsNatively("x86-64")],
  [/plugins/, runsNatively("x86-64") && hasCommand("ld.lld")],
  [/valgrind/, hasCommand("valgrind")],
  [/--root/, existsSync(packagePath("build", "debian-i386"))],
];

/** The commands in the quick suite. They are short, and need no file that an earlier command wrote. */
const QUICK = /^faultline (list|replay --pages 7|run hello$|run --ram 1M examples\/matrix.c columns$)/;

function commandsOf(text) {
  return [...text.matchAll(/^```(sh|console)\n(.*?)^```/gms)]
    .flatMap(([, kind, block]) => {
      if (kind === "sh") return block.split("\n").map((command) => ({ command }));
      const [, command, output] = /^\$ (.*?)\n(.*)$/s.exec(block);
      return [{ command, output }];
    })
    .filter(({ command }) => /(^|\| )faultline |^gcc .* examples\//.test(command) && !/# .*minute/.test(command));
}

describe.each(pages)("$name", ({ name, text }) => {
  const cwd = join(scratch, name.replaceAll(/\W/g, "-"));
  cpSync(packagePath("examples"), join(cwd, "examples"), { recursive: true });
  symlinkSync(packagePath("build", "debian-i386"), join(cwd, "root"));

  for (const { command, output } of commandsOf(text)) {
    const title = QUICK.test(command) ? command : `${command} [long]`;
    it.runIf(NEEDS.every(([pattern, isMet]) => isMet || !pattern.test(command)))(title, () => {
      const { status, stdout } = spawnSync("bash", ["-c", `{ ${command}\n} 2>&1`], { cwd, env, encoding: "utf8" });
      if (output === undefined) expect(status, stdout).toBe(0);
      else expect(stdout).toBe(output);
    });
  }

  it("has links that lead somewhere", () => {
    const anchorsOf = (page) =>
      [...page.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const broken = [...text.matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
      const path = file ? packagePath(dirname(name), file) : packagePath(name);
      return !existsSync(path) || (anchor && !anchorsOf(readFileSync(path, "utf8")).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  it("names only files and folders that exist", () => {
    const paths = text.match(/(?<=`)(src|assembly|test|scripts|guests|examples)\/[\w./-]*(?=`)/g) ?? [];
    expect(paths.filter((path) => !path.includes("NAME") && !existsSync(packagePath(path)))).toEqual([]);
  });
});

it("lists every page in the README", () => {
  expect(
    pages
      .slice(1)
      .filter(({ name }) => !pages[0].text.includes(`(${name})`))
      .map(({ name }) => name),
  ).toEqual([]);
});

describe("the library's reference", () => {
  const { text } = pages.find(({ name }) => name === join("docs", "library.md"));

  it("names every export", () => {
    const index = readFileSync(packagePath("src", "index.ts"), "utf8");
    const lists = Array.from(index.matchAll(/^export (?:type )?\{(.*?)\}/gms), ([, list]) => list);
    // An export in any other form would go unseen.
    expect(lists).toHaveLength(index.match(/^export /gm).length);
    const names = lists.flatMap((list) => list.match(/\w+(?=\s*(,|$))/g));
    expect(names).toEqual(expect.arrayContaining(["run", "RunOptions"]));
    expect(names.filter((name) => !text.includes(`\`${name}\``))).toEqual([]);
  });

  it("has examples that run [long]", () => {
    const cwd = join(scratch, "library");
    cpSync(packagePath("examples"), join(cwd, "examples"), { recursive: true });
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(packagePath(), join(cwd, "node_modules", "faultline"));
    const imports = Array.from(text.matchAll(/^```js\n(.*?)^```/gms), ([, code], index) => {
      writeFileSync(join(cwd, `${index}.mjs`), code);
      return `await import("./${index}.mjs");`;
    });
    writeFileSync(join(cwd, "all.mjs"), imports.join("\n"));
    const { status, stdout, stderr } = spawnSync(process.execPath, ["all.mjs"], { cwd, encoding: "utf8" });
    expect(status, stderr).toBe(0);
    expect(stdout).toContain("Hello, world!");
    expect(stdout).not.toMatch(/undefined|NaN/);
  });
});
