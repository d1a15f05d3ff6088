import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, beforeAll } from "vitest";
import { need } from "./tools.js";

const executablePath = process.env.PATH.split(delimiter)
  .map((each) => join(each, "chromium"))
  .find(existsSync);

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export function hasChromium() {
  return need("chromium", executablePath !== undefined);
}

/** One browser for the tests of the calling block. Gives a function that opens a page in a profile of its own. */
export function sharedChromium() {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: FLAGS });
  });
  afterAll(() => browser?.close());
  return (options) => browser.newPage(options);
}
