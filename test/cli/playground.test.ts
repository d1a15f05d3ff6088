import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { faultline, scratchFolder } from "../support/tools.js";

const cwd = scratchFolder();
const opened = join(cwd, "opened");
writeFileSync(join(cwd, "browser"), `#!/bin/sh\necho "$1" >> "${opened}"\n`, { mode: 0o755 });
const playground = (args, browser = "browser") =>
  faultline(["playground", ...args], { cwd, env: { ...process.env, BROWSER: join(cwd, browser) } });

it("opens the page, unless it is only told where to write it", async () => {
  expect(playground(["--out", "a.html"]).status).toBe(0);
  expect(playground([]).status).toBe(0);
  const url = pathToFileURL(join(cwd, "faultline-playground.html")).href;
  await expect.poll(() => existsSync(opened) && readFileSync(opened, "utf8"), { timeout: 30_000 }).toBe(`${url}\n`);
  expect(readFileSync(new URL(url)).equals(readFileSync(join(cwd, "a.html")))).toBe(true);
});

it("says where the page is when there is no browser", () => {
  const { status, stderr } = playground(["--out", "b c.html", "--open"], "absent");
  expect([status, stderr]).toEqual([0, expect.stringContaining("/b%20c.html")]);
});

it("keeps the licence of each library in the page", () => {
  const { stdout } = playground(["--out", "-"]);
  for (const name of ["@codemirror/view", "preact", "iced-x86", "@defasm/core", "sucrase", "zod", "fflate"]) {
    expect(stdout.includes(`This file contains ${name} `), name).toBe(true);
  }
});

it("refuses a place that cannot be written", () => {
  const { status, stderr } = playground(["--out", "absent/a.html"]);
  expect([status, stderr]).toEqual([2, "faultline: cannot write absent/a.html: no such file or folder\n"]);
});
