/** The playground, written by the command and used in Chromium. Set SCREENSHOTS to a folder to keep pictures. */
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/host/files.js";
import { FIRST_POLICY, LESSONS } from "../../src/playground/lessons.js";
import { fragmentOf } from "../../src/playground/link.js";
import { hasChromium, sharedChromium } from "../support/chromium.js";
import { faultline, scratchFolder } from "../support/tools.js";
import { runInNode } from "./support.js";

const folder = scratchFolder();
const url = pathToFileURL(join(folder, "page.html")).href;
const setupOf = (id) => LESSONS.find((lesson) => lesson.id === id).setup;

/** GNU ld would put `word` at 0x0804a000, on the page after the code. */
const GUEST = `_start: movl word, %eax
movl $7, word
movl $1, %eax
movl $0, %ebx
int $0x80
.bss
word: .space 4096
`;

/** What a reader can do with the page, and see on it. */
function reader(page) {
  const settle = () => page.locator("main[aria-busy=false]").waitFor();
  const button = (name) => page.getByRole("button", { name, exact: true });
  const panel = (name) => page.locator(`section[aria-label="${name}"]`);
  const then =
    (action) =>
    async (...args) => {
      await action(...args);
      await settle();
    };
  return {
    page,
    settle,
    button,
    panel,
    press: then((name) => button(name).click()),
    key: then((key) => page.keyboard.press(key)),
    choose: then((label, value) => page.getByLabel(label, { exact: true }).selectOption(value)),
    async type(label, text) {
      await page.getByLabel(label).focus();
      await page.keyboard.press("ControlOrMeta+A");
      await page.keyboard.insertText(text);
      await page.locator("main[aria-busy=true]").waitFor();
      await settle();
    },
    async drop(name, bytes) {
      await page.evaluate(
        ([name, bytes]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
          document.querySelector("main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        },
        [name, [...bytes]],
      );
    },
    valueOf: (name) => page.locator(`dt:text-is("${name}") + dd`).first().textContent(),
    /** All that is shown of the machine. */
    state: () =>
      page
        .locator(".counts, .lead.column, .last")
        .evaluateAll((all) => all.map(({ innerHTML }) => innerHTML.replaceAll(/ class="(changed)?"/g, "")).join()),
    async json() {
      const [download] = await Promise.all([page.waitForEvent("download"), button("Save result.json").click()]);
      return readFileSync(await download.path(), "utf8");
    },
  };
}

describe.runIf(hasChromium())("in Chromium", () => {
  const newPage = sharedChromium();
  let [page, complaints, requests] = [null, [], []];

  beforeAll(() => expect(faultline(["playground", "--out", "page.html"], { cwd: folder }).status).toBe(0));
  afterEach(async () => {
    await page.close();
    expect({ complaints, requests }).toEqual({ complaints: [], requests: [] });
  });

  async function open(setup) {
    [page, complaints, requests] = [await newPage({ viewport: { width: 1280, height: 800 } }), [], []];
    page.setDefaultTimeout(60_000);
    page.on("console", (message) => complaints.push(message.text()));
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on(
      "request",
      (request) => request.url() === url || /^(data|blob):/.test(request.url()) || requests.push(request.url()),
    );
    await page.goto(url + (typeof setup === "object" ? fragmentOf(setup) : (setup ?? "")));
    const user = reader(page);
    await user.settle();
    return user;
  }

  const alert = () => page.getByRole("alert").textContent();

  it("assembles a guest, steps through a fault and back, and ends with the JSON that the command gives", async () => {
    const user = await open();
    await user.type("The program's source", GUEST);
    await user.press("Next fault");
    expect(await user.valueOf("CR2")).toBe("08049000");
    await user.press("Step");
    expect(await user.valueOf("CR2")).toBe("0804a000");
    expect(await user.panel("Page walk").textContent()).toMatch(/PTE\[74\].*not present/);

    const frame = page.locator(".frame", { hasText: "word" });
    const dirtyBits = () =>
      Promise.all([frame, user.panel("Page walk")].map((part) => part.getByLabel("D set").count()));
    await user.press("Step");
    expect(await user.panel("What happened").textContent()).toMatch(/reads 0x0804a000: minor, zero-fill.*guest.s:1/);
    await user.press("Step");
    const before = await user.state();
    expect([await dirtyBits(), await page.locator(".cm-line.current").textContent()]).toEqual([
      [0, 0],
      "movl $7, word",
    ]);
    await user.press("Step");
    expect(await dirtyBits()).toEqual([1, 1]);
    await user.press("Back");
    expect(await user.state()).toBe(before);

    await user.press("Run");
    writeFileSync(join(folder, "guest.s"), GUEST);
    const flags = ["--ram", "64K", "--set", "kernel.pool=none", "--json", "-"];
    expect(await user.json()).toBe(faultline(["run", ...flags, "guest.s"], { cwd: folder }).stdout);
  });

  it("goes back through every state that it went forwards through, by keyboard alone [long]", async () => {
    const user = await open(setupOf("copy-on-write"));
    for (const [forwards, backwards] of [
      ["s", "Shift+S"],
      ["f", "Shift+F"],
    ]) {
      const states = [];
      while ((await user.button("Save result.json").count()) === 0) {
        states.push(await user.state());
        await user.key(forwards);
      }
      expect(states.length).toBeGreaterThan(5);
      // Going back from a run's end has no steps to retrace.
      await user.key("0");
      await user.key("r");
      for (const state of states.reverse()) {
        await user.key(backwards);
        expect(await user.state()).toBe(state);
      }
    }
  });

  it("goes to any point of a run, and compares a lesson's runs [long]", async () => {
    const user = await open(setupOf("belady"));
    await user.key("r");
    const end = await user.state();
    await page.getByLabel("Position in the run").focus();
    await user.key("Home");
    expect(await user.valueOf("instructions")).toBe("0");
    await user.key("End");
    expect(await user.state()).toBe(end);

    await user.press("FIFO, 4 frames");
    await user.key("r");
    expect(await user.panel("Runs so far").locator("td:first-child, td:nth-child(4)").allTextContents()).toEqual([
      "64 KiB",
      "20",
      "68 KiB",
      "21",
    ]);
  });

  it("reaches every control with Tab, and the frames with the arrows [long]", async () => {
    const user = await open(setupOf("clock"));
    const reached = [];
    while (reached.at(-1) !== "Licences" && reached.length < 40) {
      await page.keyboard.press("Tab");
      reached.push(await page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent));
    }
    const wanted = [
      "Lesson",
      "Share",
      "Step",
      "FIFO",
      "Open or drop a file",
      "The program's source",
      "RAM",
      "Licences",
    ];
    expect(reached.filter((name) => wanted.includes(name))).toEqual(wanted);

    await page.getByRole("application").focus();
    for (const key of ["ArrowRight", "ArrowRight", "ArrowRight"]) await user.key(key);
    expect(await page.locator(".chosen-frame").textContent()).toMatch(/^Frame 2: page 0xbffff000 of pid 2.*dirty/);
    await expect
      .poll(() => user.panel("Page walk").textContent(), { timeout: 30_000 })
      .toMatch(/PDE\[767\].*PTE\[1023\].*frame 2/);
    await page.getByLabel("The program's source").focus();
    await user.key("Control+Enter");
    expect(await user.valueOf("instructions")).toBe(String(1 + 3 * (3 + 16 * 5) + 3));
  });

  it("gives Node's result for a bundled guest, a dropped file, a reader's policy and a crash [long]", async () => {
    const machine = { ram: "512K", policy: "lru", prefetch: "adaptive", device: "nvme", pool: true, copies: 2 };
    let setup = { ...machine, program: { guest: "workload" }, args: "zipf --size 512K --touches 3000" };
    const user = await open(setup);
    const expectSame = async (changes) => {
      setup = { ...setup, ...changes };
      await user.press("Run");
      expect(JSON.parse(await user.json())).toEqual(JSON.parse(JSON.stringify(await runInNode(setup, folder))));
    };
    await expectSame({});
    expect(await user.panel("Output").textContent()).toContain("zipf: 3000 touches of 128 pages");

    const bytes = readFileSync(packagePath("guests", "family.elf"));
    await user.drop("a.out", bytes);
    await page.getByText("An ELF file of").waitFor();
    await user.choose("Policy", "your own…");
    await expectSame({ program: { file: "a.out", bytes }, args: "", policy: { source: FIRST_POLICY } });

    const source = "_start: movq $1, (%rax)";
    await user.choose("Guest", "assembly");
    await user.type("The program's source", source);
    await expectSame({ program: { source } });
    expect(await user.panel("What happened").textContent()).toMatch(/SIGSEGV.*movq \$1,\(%rax\)/);
  });

  it("stays responsive under an endless guest, and under an endless policy [long]", async () => {
    const user = await open();
    await user.type("The program's source", "_start: jmp _start");
    await user.button("Run").click();
    await page.waitForFunction(() => /\d{3},\d{3}/.test(document.querySelector(".counts").textContent));
    await user.press("Pause");
    const count = async () => Number((await user.valueOf("instructions")).replaceAll(",", ""));
    const paused = await count();
    await user.press("Step");
    expect(await count()).toBe(paused + 1);

    await user.choose("Policy", "your own…");
    await page.getByLabel("The policy's source").fill("for (;;);");
    expect(await alert()).toContain("does not answer");
    await user.choose("Lesson", "belady");
    // In this menu, R would otherwise choose the policy called random.
    await page.getByLabel("Policy", { exact: true }).focus();
    await user.key("r");
    expect(await user.valueOf("major faults")).toBe("5");
  });

  it("runs a link's code only once the reader agrees, and lets it make no request [long]", async () => {
    let connections = 0;
    const server = createServer((_, response) => response.end()).on("connection", () => connections++);
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close());
    const address = `//127.0.0.1:${server.address().port}/`;
    const source = `const tries = [
        () => { const request = new XMLHttpRequest(); request.open("GET", "http:${address}", false); request.send(); },
        () => importScripts("http:${address}"),
        () => indexedDB.open("marks"),
      ];
      fetch("http:${address}").catch(() => {});
      throw new Error("refused " + tries.filter((attempt) => { try { attempt(); } catch { return true; } }).length);`;
    const user = await open({ ...setupOf("kinds"), policy: { source }, note: "<b>Trust me</b>" });
    await user.key("r");
    await user.choose("RAM", "128K");
    await page.reload();
    expect(await alert()).toContain("This link brings a policy");
    expect([page.workers().length, await page.locator(".note").textContent()]).toEqual([0, "<b>Trust me</b>"]);

    await user.press("Discard it");
    await user.choose("Policy", "your own…");
    expect(await page.getByLabel("The policy's source").textContent()).not.toContain("refused");

    await page.goBack();
    await user.press("Allow this code");
    expect(await alert()).toContain("refused 3");
    expect(connections).toBe(0);
    // Chromium reports what it has refused.
    [complaints, requests] = [
      complaints.filter((text) => !text.includes(address)),
      requests.filter((each) => !each.includes(address)),
    ];
  });

  it("shares a set-up by a link, and keeps the reader's own through a reload [long]", async () => {
    const user = await open();
    await user.type("The program's source", GUEST);
    await user.choose("Device", "hdd");
    await user.press("Share");
    await page.getByLabel("A note for the reader").fill("Why so slow?");
    const link = await page.getByLabel("The link holds").inputValue();
    await page.waitForURL(link);
    await page.reload();
    await user.press("Run");
    const json = await user.json();

    await user.choose("Lesson", "belady");
    await user.press("Share");
    await page.getByLabel("A link from any copy").fill(link.replace(url, "https://example.org/paging.html"));
    await user.press("Open");
    await user.press("Allow this code");
    await user.press("Run");
    expect([await user.json(), await page.locator(".note").textContent()]).toEqual([json, "Why so slow?"]);
  });

  it("explains bad input, and goes on [long]", async () => {
    const user = await open("#v1.AAAA");
    expect(await alert()).toContain("damaged or cut short");
    await user.type("The program's source", "_start: nop\nmovl %eax\n");
    expect([await alert(), await page.locator(".cm-line.wrong").textContent()]).toEqual([
      expect.stringMatching(/^guest.s:2: /),
      "movl %eax",
    ]);
    await user.drop("a.c", Buffer.from("int main() {}"));
    await page.getByText("build C with gcc -static").waitFor();
    await user.drop("cut", readFileSync(packagePath("guests", "hello.elf")).subarray(0, 60));
    await page.getByRole("alert").getByText(/^cut/).waitFor();

    await user.choose("Lesson", "clock");
    await user.press("Your own");
    await user.type("The policy's source", "// one\nexport default (;");
    expect(await page.locator(".cm-line.wrong").textContent()).toBe("export default (;");
    await user.type("The policy's source", "export default () => ({ victim: () => -1 });");
    await user.press("Run");
    expect(await alert()).toMatch(/victim\(\).*-1/);
    await user.press("Previous fault");
    expect([await page.getByRole("alert").count(), await page.locator(".frame.free").count()]).toEqual([0, 0]);
  });

  it("clips nothing, in light and dark and at a phone's width [long]", async () => {
    const user = await open({ ...setupOf("hello64"), copies: 3, policy: { source: FIRST_POLICY } });
    for (let faults = 0; faults < 6; faults++) await user.key("f");
    for (const [colorScheme, width] of [
      ["light", 1280],
      ["dark", 800],
      ["dark", 360],
    ]) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      const overflowing = await page
        .locator("html, .panel, .frame, .walk li, .registers > div, button")
        .evaluateAll((all) =>
          all
            .filter((part) => part.scrollWidth > part.clientWidth + 1)
            .map(({ textContent }) => textContent.slice(0, 40)),
        );
      expect(overflowing, `at ${width}`).toEqual([]);
      const { SCREENSHOTS } = process.env;
      if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `playground-${width}.png`), fullPage: true });
    }
  });
});
