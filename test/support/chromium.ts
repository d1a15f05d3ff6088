import { chromium } from "playwright-core";
import { afterAll, beforeAll } from "vitest";
import { CHROMIUM } from "./chromium-options.js";
import { need } from "./tools.js";

export function hasChromium() {
  return need("chromium", CHROMIUM.executablePath !== undefined);
}

/** One browser for the tests of the calling block. Gives a function that opens a page in a profile of its own. */
export function sharedChromium() {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch(CHROMIUM);
  });
  afterAll(() => browser?.close());
  return (options) => browser.newPage(options);
}
