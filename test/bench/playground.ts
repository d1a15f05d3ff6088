/** The playground in Chromium. The times are taken inside the page, so they leave out the driver's own. */
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { packagePath } from "../../src/host/files.js";
import { fragmentOf } from "../../src/playground/link.js";
import { formatTable } from "../../src/report/table.js";
import { CHROMIUM } from "../support/chromium-options.js";
import { FAULTLINE, isPresent, REPEATS, timeBest } from "./timing.js";

if (!isPresent("Chromium", CHROMIUM.executablePath !== undefined, "it is in Debian's chromium")) process.exit(0);

const MACHINE = { copies: 1, ram: "4M", policy: "clock", prefetch: "none", device: "nand-slc", pool: true };
const LONG_RUN = "zipf --size 8M --touches 1000000";

/** It is text, since tsx would put its own helpers into a function. */
const PROBES = `
  const until = (isSo) => new Promise((resolve) => {
    const look = () => isSo() && (watcher.disconnect(), resolve(performance.now()));
    const watcher = new MutationObserver(look);
    watcher.observe(document, { subtree: true, attributes: true, childList: true });
  });
  const settled = () => until(() => document.querySelector("main[aria-busy=false]"));
  const press = (key) => dispatchEvent(new KeyboardEvent("keydown", { key }));
  window.usableMs = settled();
  window.timeKey = async (key) => {
    const [start, end] = [performance.now(), settled()];
    press(key);
    return (await end) - start;
  };
  window.longestFrameMs = async () => {
    press("r");
    let longest = 0;
    for (let last = performance.now(), end = last + 3000; last < end; last = performance.now()) {
      await new Promise(requestAnimationFrame);
      longest = Math.max(longest, performance.now() - last);
    }
    return longest;
  };`;

const best = new Map();
for (let round = 0; round < REPEATS; round++) {
  const browser = await chromium.launch(CHROMIUM);
  const measure = async (setup, probes) => {
    const page = await browser.newPage();
    await page.addInitScript(PROBES);
    await page.goto(pathToFileURL(packagePath("build", "playground.html")).href + (setup ? fragmentOf(setup) : ""));
    await page.evaluate("usableMs");
    for (const [name, probe] of Object.entries(probes)) {
      best.set(name, Math.min(await page.evaluate(probe), best.get(name) ?? Number.POSITIVE_INFINITY));
    }
    await page.close();
  };
  await measure(undefined, { "from opening to usable": "usableMs", "one step": 'timeKey("s")' });
  await measure(
    { ...MACHINE, program: { guest: "workload" }, args: "zipf --size 8M --touches forever" },
    { "longest frame in 3 s of an endless guest": "longestFrameMs()", "pausing it": 'timeKey("r")' },
  );
  await measure({ ...MACHINE, program: { guest: "workload" }, args: LONG_RUN }, { [LONG_RUN]: 'timeKey("r")' });
  await browser.close();
}
const [inNode] = timeBest([[...FAULTLINE, "run", "--ram", "4M", "workload", ...LONG_RUN.split(" ")]]);
best.set("the same with faultline run", inNode.seconds * 1000);
console.log(formatTable([["", "ms"], ...Array.from(best, ([name, ms]) => [name, ms.toFixed(0)])]));
