/** Every kind of page, made by the command and opened in Chromium. Set SCREENSHOTS to a folder to keep pictures. */
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { MIXED } from "../../run/observers/support.js";
import { hasChromium, sharedChromium } from "../../support/chromium.js";
import { sampled } from "../../support/suites.js";
import { faultline, scratchFolder } from "../../support/tools.js";

const NAME = "</script><b>";
const folder = scratchFolder();

function experiment(name, settings) {
  writeFileSync(join(folder, `${name}.yaml`), JSON.stringify(settings));
  return `${name}.yaml`;
}

const small = {
  machine: { ram: "256K", swap: "2M", files: "1M" },
  processes: [{ run: "workload zipf --size 512K --touches 500" }],
};
const sweep = (name, vary) => ["sweep", "--threads=1", "--no-cache", experiment(name, { ...small, vary })];
const policies = { [NAME]: "random", clock: "clock" };
const hour = {
  machine: { ram: "512K", swap: "2M", files: "1M", cpu: "1kHz" },
  kernel: { scheduler: { hz: 1 } },
  time: "1h",
  processes: [{ run: "workload uniform --size 512K --touches forever", count: 3 }],
};
const crowd = { machine: { swap: "2M", files: "1M", cpu: "1MHz" }, processes: [{ run: "hello", count: 1000 }] };

const storedRun = packagePath("test", "fixtures", "run-v1.json");

/** The command, and text that its page must show. */
const PAGES = {
  run: [
    ["run", experiment("run", MIXED)],
    NAME,
    "simulated time (ms)",
    "resident (KiB)",
    "mean latency (ms)",
    "[stack]",
  ],
  hour: [["run", experiment("hour", hour)], "3600 s", "simulated time (min)"],
  crowd: [["run", experiment("crowd", crowd)], "1,000 processes", "988 others"],
  lines: [
    sweep("lines", { "kernel.policy": policies, "machine.ram": ["256K", "384K"], seed: [1, 2] }),
    NAME,
    "RAM (KiB)",
  ],
  bars: [sweep("bars", { "kernel.policy": policies, seed: [1, 2] }), NAME, "over 2 seeds"],
  curve: [["curve", "workload", "zipf", "--size", "1M", "--touches", "5000"], "memory (frames)", "Knee"],
  fit: [["fit", "--threads=1", "--runs=8", "--ram=1M", experiment("fit", small)], "least RAM", "slowdown (%)"],
  diff: [["diff", storedRun, storedRun], "No figure changed"],
  profile: [["profile", experiment("run", MIXED)], NAME, "Flame graph", "[stack]"],
  order: [
    ["order", "--workload", "workload zipf --touches 10", "workload", "loop", "--touches", "10"],
    "pages used",
    ".text",
  ],
  replay: [["replay", "--pages", "1,2,3,4,1,2,5,1,2,3,4,5", "--policy", "fifo,lru", "--frames", "1-5"], "Belady"],
  estimate: [["estimate", packagePath("examples", "session-monitor.yaml")], "faults a second", "knee"],
  reproduce: [["reproduce", "demand-paging"], "published", "measured"],
};

/** Each page is made once. */
function makePage(name) {
  const path = join(folder, `${name}.html`);
  if (existsSync(path)) return path;
  const [command, ...args] = PAGES[name][0];
  const { status, stderr } = faultline([command, "--html", path, ...args], { cwd: folder });
  expect(status, stderr).toBe(0);
  return path;
}

/** Runs in the page: the labels of charts that are too small to read, or off the screen. */
function illegibleLabels() {
  const labels = [...document.querySelectorAll("svg text")].filter((text) => {
    const { left, right, width, height } = text.getBoundingClientRect();
    return left < 0 || right > innerWidth || Math.max(width, height) < 10;
  });
  return labels.map(({ textContent }) => textContent);
}

describe.runIf(hasChromium())("in Chromium", () => {
  const newPage = sharedChromium();

  sampled(
    Object.keys(PAGES),
    (name) => name === "run",
    (names) => {
      it.each(names)("the page of %s is small, quiet, offline and legible", async (name) => {
        const path = makePage(name);
        expect(statSync(path).size).toBeLessThan(5e6);
        expect(readFileSync(path, "utf8")).not.toMatch(/NaN|Infinity|undefined|\[object/);

        const page = await newPage({ viewport: { width: 1100, height: 800 } });
        const [complaints, requests] = [[], []];
        page.on("console", (message) => complaints.push(message.text()));
        page.on("pageerror", (error) => complaints.push(error.message));
        page.on("request", (request) => requests.push(request.url()));
        await page.goto(pathToFileURL(path).href);
        const text = `${await page.textContent("header")}${await page.textContent("main")}`.replaceAll("\u00a0", " ");
        for (const wanted of PAGES[name].slice(1)) expect(text).toContain(wanted);
        expect([await page.locator("script").count(), await page.locator("b").count()]).toEqual([1, 0]);
        expect(await page.getAttribute("meta[http-equiv=Content-Security-Policy]", "content")).toMatch(
          /^default-src 'none'/,
        );

        const papers = [];
        for (const [colorScheme, width] of [
          ["light", 1100],
          ["dark", 1100],
          ["light", 360],
        ]) {
          await page.emulateMedia({ colorScheme });
          await page.setViewportSize({ width, height: 800 });
          expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
          expect(await page.evaluate(illegibleLabels)).toEqual([]);
          papers.push(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
          const pictures = process.env.SCREENSHOTS;
          if (pictures)
            await page.screenshot({ path: join(pictures, `${name}-${colorScheme}-${width}.png`), fullPage: true });
        }
        expect(papers[1]).not.toBe(papers[0]);
        expect(complaints).toEqual([]);
        expect(requests).toEqual([pathToFileURL(path).href]);
        await page.close();
      });
    },
  );

  it("a chart gives its values and zooms, by pointer and by keys", async () => {
    const page = await newPage({ viewport: { width: 1100, height: 900 } });
    await page.goto(pathToFileURL(makePage("replay")).href);
    const [plot, readout] = [page.locator(".plot").first(), page.locator(".readout:visible div")];
    const ticks = () => plot.locator(".ticks text").allTextContents();
    const { x, y, width } = await plot.evaluate((svg) => svg.parentElement.getBoundingClientRect().toJSON());
    // The axis runs from 0 to 5 frames. These are the counts of Belady, Nelson and Shedler's string.
    const moveTo = (frames) => page.mouse.move(x + (width * frames) / 5, y + 100);
    await moveTo(3.1);
    expect(await readout.allTextContents()).toEqual(["memory (frames): 3", "fifo: 9", "lru: 10"]);
    await moveTo(2.95);
    await page.mouse.down();
    await moveTo(4.05);
    await page.mouse.up();
    expect(await ticks()).toEqual(["3", "3.2", "3.4", "3.6", "3.8", "4"]);
    expect(await plot.locator("circle:visible").count()).toBe(4);
    await page.keyboard.press("ArrowRight");
    expect(await readout.allTextContents()).toEqual(["memory (frames): 4", "fifo: 10", "lru: 8"]);
    await page.getByRole("button", { name: "Show all" }).click();
    expect(await ticks()).toEqual(["0", "1", "2", "3", "4", "5"]);
  });

  it("a run's figures zoom together, and its page reads and links without its script [long]", async () => {
    const url = pathToFileURL(makePage("run")).href;
    const [page, still] = [await newPage(), await newPage({ javaScriptEnabled: false })];
    await Promise.all([page.goto(url), still.goto(url)]);
    const labels = (each) => each.locator(".plot text").allTextContents();
    expect(await labels(still)).toEqual(await labels(page));
    await still.locator("nav").getByText("Totals").click();
    expect(await still.locator(":target h2").textContent()).toBe("Totals");
    await page.locator(".plot").first().press("+");
    expect(await page.locator(".plot.zoomed").count()).toBe(await page.locator(".plot").count());
  });

  it("a flame graph zooms in to the box that is clicked [long]", async () => {
    const page = await newPage();
    await page.goto(pathToFileURL(makePage("profile")).href);
    const [all, box] = [page.locator(".flame a").first(), page.locator(".flame .data").first()];
    const share = async () => (await box.boundingBox()).width / (await all.boundingBox()).width;
    const before = await share();
    expect(before).toBeCloseTo(Number.parseFloat((await box.getAttribute("title")).split(", ").at(-1)) / 100, 2);
    await box.click();
    expect(await share()).toBe(1);
    await all.click();
    expect(await share()).toBe(before);
  });

  it.each(["pprof", "folded"])("speedscope opens a profile's --%s [long]", async (flag) => {
    const args = ["profile", `--${flag}=export`, "--json=-", experiment("small", small)];
    const { functions } = JSON.parse(faultline(args, { cwd: folder }).stdout);
    const page = await newPage();
    await page.goto(pathToFileURL(packagePath("node_modules", "speedscope", "dist", "release", "index.html")).href);
    await page.setInputFiles("input[type=file]", join(folder, "export"));
    await page.getByText("Sandwich").click();
    const row = await page.locator("tr", { hasText: functions[0].name }).first().textContent();
    const { stallNs } = functions[0];
    expect(row).toContain(flag === "pprof" ? `${(stallNs / 1e6).toFixed(2)}ms` : stallNs.toLocaleString("en-US"));
  });

  it("speedscope opens a timeline without a warning [long]", async () => {
    faultline(["run", "--timeline=timeline.json", experiment("small", small)], { cwd: folder });
    const page = await newPage();
    const warnings = [];
    page.on("console", (message) => /Tried to end|still open/.test(message.text()) && warnings.push(message.text()));
    await page.goto(pathToFileURL(packagePath("node_modules", "speedscope", "dist", "release", "index.html")).href);
    await page.setInputFiles("input[type=file]", join(folder, "timeline.json"));
    await page.waitForFunction(() => document.title.includes("timeline"));
    expect(warnings).toEqual([]);
  });
});

it("gives equal runs equal pages, on either engine [long]", () => {
  const args = ["run", "--html", "-", "--engine", "interpreter", "run.yaml"];
  expect(faultline(args, { cwd: folder }).stdout).toBe(readFileSync(makePage("run"), "utf8"));
});

sampled(
  [
    [["run", "--html", "missing/a.html", "hello"], "cannot write missing/a.html: no such file or folder"],
    [["run", "--timeline", "missing/a.json", "hello"], "cannot write missing/a.json: no such file or folder"],
    [["run", "--timeline", "-", "hello"], "--timeline cannot go to standard output"],
    [["reproduce", "--json", "-", "--html", "-"], "--json and --html cannot both be -"],
  ],
  4,
  (rows) => {
    it.each(rows)("refuses %j before it runs anything", (args, message) => {
      expect(faultline(args, { cwd: folder })).toMatchObject({ stdout: "", stderr: expect.stringContaining(message) });
    });
  },
);
