/** A real GDB against the built command. Each test connects only to the server that it has started. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { COMMAND_PATH } from "../../../scripts/command-path.js";
import { packagePath } from "../../../src/host/files.js";
import { hasGcc32, hasGcc64 } from "../../support/guests.js";
import { faultline, hasCommand, scratchFolder } from "../../support/tools.js";
import { MODES, program } from "./support.js";

const hasGdb = hasCommand("gdb");
const folder = scratchFolder();
let files = 0;

/** A child whose output, of both streams, gathers in `text`. */
function start(command, args) {
  const child = spawn(command, args, { cwd: folder, stdio: ["ignore", "pipe", "pipe"] });
  const started = { child, text: "", closed: once(child, "close").then(([status]) => status), shows };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (bytes) => {
      started.text += bytes;
      child.emit("text");
    });
  }
  async function shows(pattern) {
    while (!pattern.test(started.text)) {
      const isOver = await Promise.race([once(child, "text").then(() => false), started.closed.then(() => true)]);
      if (isOver) expect(started.text).toMatch(pattern);
    }
    return pattern.exec(started.text);
  }
  onTestFinished(() => void child.kill("SIGKILL"));
  return started;
}

async function serve(args) {
  const json = join(folder, `${files++}.json`);
  const server = start(process.execPath, [COMMAND_PATH, "run", "--gdb", "0", "--quiet", "--json", json, ...args]);
  const [, port] = await server.shows(/target remote 127\.0\.0\.1:(\d+)/);
  return Object.assign(server, { port: Number(port), json: () => readFileSync(json, "utf8") });
}

function attach({ port }, commands) {
  // By default GDB waits two seconds for an answer, which a busy host can exceed.
  const settings = ["set remotetimeout 60", "set debuginfod enabled off", "set debug-file-directory"];
  const first = [...settings, `target remote 127.0.0.1:${port}`];
  return start("sh", [
    "-c",
    'exec gdb -nx -batch "$@" 2>&1',
    "gdb",
    ...[...first, ...commands].flatMap((each) => ["-ex", each]),
  ]);
}

/** Gives what GDB printed, what the command printed, its status and its JSON. */
async function debug(args, commands) {
  const server = await serve(args);
  const gdb = attach(server, commands);
  await gdb.closed;
  expect(gdb.text).not.toMatch(/internal-error|Remote connection closed|Ignoring packet/);
  return { gdb: gdb.text, status: await server.closed, output: server.text, json: server.json() };
}

const plainJson = (args) => faultline(["run", "--quiet", "--json", "-", ...args], { cwd: folder }).stdout;

/** Each of `parts` must follow the one before. */
function expectInOrder(text, ...parts) {
  let rest = text;
  for (const part of parts) {
    const pattern = typeof part === "string" ? new RegExp(part.replace(/[^\w\s]/g, "\\$&")) : part;
    const match = pattern.exec(rest);
    if (!match) expect.fail(`${pattern} is not in its place in:\n${text.slice(-3000)}`);
    rest = rest.slice(match.index + match[0].length);
  }
}

describe.runIf(hasGdb && hasGcc32 && hasGcc64).each(MODES)("GDB on %s", (mode) => {
  const swapper = (link = "static") => program("swapper", { mode, link, flags: ["-O0"] });
  // What does not depend on the mode is tested in one of them.
  const [on32, on64] = MODES.map((each) => (each === mode ? it : () => {}));

  it(`breaks, steps, gives a backtrace and reads a swapped page, and the result is the same${mode === "i386" ? " [long]" : ""}`, async () => {
    const args = ["--ram", "512K", swapper("dynamic")];
    const walk = 'eval "monitor walk %p", &pages[3]';
    const { gdb, json, status } = await debug(args, [
      ...["break finish", "continue", "step", "backtrace", "finish", walk, "print pages[3]", walk],
      ...["print untouched[1][5]", "print own", "print errno", "print ratio", "info sharedlibrary"],
      ...["break printf", "continue", "backtrace", "stepi", "info registers eflags", "info float", "continue"],
    ]);
    expectInOrder(
      gdb,
      "Breakpoint 1, finish (total=160)",
      /#0 +add \(a=160, b=160\).*\n#1 .* in finish \(total=160\).*\n#2 .* in main/,
      /Value returned is \$1 = 320/,
      /PTE\[\d+\] +0x0+ +not present\n.*: in swap slot \d+\n/,
      '"page number 3"',
      /PTE\[\d+\] +0x0+ +not present\n.*: in swap slot \d+\n/,
      /= 0 '\\000'\n.*= 7\n/,
      "= 1.5",
      /Yes.*libc\.so\.6/,
      /Breakpoint 2, .*printf.*\n#0 .*printf.*\n#1 .* in finish/,
      /eflags .*IF/,
      "Control Word:        0x037f",
      "exited with code 05",
    );
    expect([status, json]).toEqual([5, plainJson(args)]);
  });

  on32("watches, stops at a fault, and shows the machine, under the linux preset [long]", async () => {
    const args = ["--preset", "linux", "--ram", "640K", swapper()];
    const { gdb, json } = await debug(args, [
      ...["watch filled", "continue", "continue", "delete", "rwatch filled", "continue", "delete"],
      ...["monitor fault write,region=bss", "continue", "print/x $cr2", "stepi", "monitor walk", "monitor explain"],
      ...["hbreak finish", "continue", "monitor frames 0 4", "monitor swap 1", "monitor tasks", "monitor counts"],
      ...["monitor wlak", "monitor walk pages", "monitor fault majr", "monitor", "info proc mappings", "x/x 0"],
    ]);
    const [, address] = /writes (0x\w+): minor, zero-fill/.exec(gdb) ?? [];
    expectInOrder(
      gdb,
      "Old value = 0\nNew value = 1",
      "Old value = 1\nNew value = 2",
      "Hardware read watchpoint 2: filled\n\nValue = 2",
      "minor, zero-fill",
      "Program stopped",
      `= 0x${Number(address).toString(16)}`,
      /PTE\[\d+\].* P W U A D/,
      "minor, zero-fill",
      "finish (total=160)",
      /frame +hand +state/,
      /slots in use/,
      /running/,
      /major faults +\d/,
      "did you mean walk?",
      'eval "monitor walk %p", pages',
      "did you mean major?",
      "monitor counts",
      "[stack]",
      "Cannot access memory at address 0x0",
      "detached",
    );
    expect(json).toBe(plainJson(args));
  });

  it.each(mode === "i386" ? [[[]]] : [[["--zram", "lz4"]]])(
    "writes to memory wherever it is, and calls functions, with %j [long]",
    async (flags) => {
      const { gdb, output } = await debug(
        ["--verify", "--ram", "256K", ...flags, swapper()],
        [
          ...[
            "break finish",
            "continue",
            "set var pages[3][0] = 'P'",
            "set var untouched[2][0] = 'u'",
            "set var total = 1",
          ],
          ...["print add(20, 22)", "set $xmm1.v4_int32[2] = 9", "set $st0 = 2.5", "maint flush register-cache"],
          ...["print $xmm1.v4_int32[2] + $st0", "continue"],
        ],
      );
      expectInOrder(gdb, "= 42", "= 11.5", "exited with code 02");
      expect(output).toContain("2: Page number 3, u\n");
    },
  );

  on64("stops at a crash, and lets it take its course [long]", async () => {
    const { gdb, json } = await debug([swapper(), "crash"], ["continue", "backtrace", "print $cr2", "continue"]);
    expectInOrder(gdb, "received signal SIGSEGV", /#0 .*main/, "0x10", "terminated with signal SIGSEGV");
    expect(json).toBe(plainJson([swapper(), "crash"]));
  });

  on32("passes, drops and sends signals, and follows an exec [long]", async () => {
    const raised = await debug([swapper(), "raise"], ["continue", "stepi", "continue", "signal 0"]);
    expectInOrder(raised.gdb, "received signal SIGUSR1", "on_signal", "received signal SIGUSR1", "exited");
    expect(raised.output.match(/handled/g)).toHaveLength(1);
    const sent = await debug([swapper(), "exec"], ["tbreak finish", "continue", "signal SIGUSR1"]);
    expectInOrder(sent.gdb, "is executing new program", "finish (total=160)", "exited with code 05");
    expect(sent.output).toContain("handled");
  });

  it.each([
    mode === "i386" ? ["always", "", 240] : ["on a condition", " if page == pages[1][7] || page == pages[2][30]", 4],
  ])(
    "stops %s at a breakpoint on an instruction that faults, once for each visit of each thread [long]",
    async (_, condition, hits) => {
      const args = ["--ram", "384K", "--cpu", "3MHz", program("threads", { mode })];
      const commands = ["set print frame-arguments none", `break *visit+${mode === "i386" ? 4 : 0}${condition}`];
      const { gdb, json } = await debug(args, [...commands, ...Array(hits + 1).fill("continue")]);
      expect(gdb.match(/hit Breakpoint 1/g)).toHaveLength(hits);
      expectInOrder(gdb, "exited normally");
      expect(json).toBe(plainJson(args));
    },
  );

  on32("lists threads, and steps one among the others [long]", async () => {
    const args = ["--ram", "640K", "--preset", "linux", program("threads", { mode, link: "dynamic" })];
    const { gdb, json } = await debug(args, [
      ...["break visit", "continue", "info threads", "thread apply all backtrace", "delete", "finish"],
      ...["next", "next", "set scheduler-locking on", ...Array(12).fill("next"), "set scheduler-locking off"],
      ...["watch visits", "continue", "continue", "delete", "continue"],
    ]);
    expect(gdb.match(/^[ *] \d +Thread 2\.\d+ \((running|ready|stalled|sleeping)\)/gm)).toHaveLength(4);
    expectInOrder(gdb, /in main \(\)/, /\nwork \(/, "Old value", "Old value", "exited normally");
    expect(json).toBe(plainJson(args));
  });
});

describe.runIf(hasGdb && hasGcc32 && hasGcc64)("a session", () => {
  const swapper = () => program("swapper", { flags: ["-O0"] });

  it.each([
    ["hello.s", "break 21", /Breakpoint 1, _start \(\) at .*hello\.s:21\n21\s+rep movsb\n/, /23\s+movl/],
    ["hello64.s", "break 21", /hello64\.s:21\n21\s+rep movsb\n/, /23\s+movl/],
    ["hello.c", "break main", /Breakpoint 1, main .*hello\.c:\d+\n\d+\s+\w/, /\n\d+\s+\S/],
  ])("shows the source of %s, which runs without debug information [long]", async (name, command, ...lines) => {
    const args = [packagePath("examples", name)];
    const { gdb, json } = await debug(args, [command, "continue", "delete", "next", "continue"]);
    expectInOrder(gdb, ...lines, "exited normally");
    expect(json).toBe(plainJson(args));
  });

  it("interrupts an endless guest, and kills it [long]", async () => {
    const server = await serve([swapper(), "spin"]);
    const gdb = attach(server, ["continue", "print own > 7", "kill"]);
    await Promise.race([server.shows(/spinning/), gdb.closed]);
    gdb.child.kill("SIGINT");
    expect(await server.closed).toBe(137);
    await gdb.closed;
    expectInOrder(gdb.text, "received signal SIGINT", "= 1", "killed");
  });

  it("stops at a deadlock [long]", async () => {
    const { gdb, json } = await debug([swapper(), "pause"], ["continue", "backtrace", "continue"]);
    expectInOrder(gdb, "ended in deadlock", "pause ()", "main", "terminated with signal SIGKILL");
    expect(json).toBe(plainJson([swapper(), "pause"]));
  });
});

describe("the server", () => {
  const framed = (payload) =>
    `$${payload}#${(Buffer.from(payload).reduce((sum, byte) => sum + byte, 0) % 256).toString(16).padStart(2, "0")}`;

  async function exchange(socket, text, end = /#..$/) {
    socket.write(text);
    let reply = "";
    while (!end.test(reply)) reply += (await once(socket, "data"))[0];
    return reply;
  }

  it("waits on past a client that is not GDB, survives bad packets, and runs on when its client has gone", async () => {
    const server = await serve(["hello"]);
    const stranger = connect(server.port, "127.0.0.1").on("error", () => {});
    stranger.resume().write(`POST / HTTP/1.1\r\n\r\n${framed("k")}`);
    await new Promise((resolve) => stranger.on("close", resolve));

    const socket = connect(server.port, "127.0.0.1");
    expect(await exchange(socket, framed("?"))).toBe(`+${framed("T05thread:2;")}`);
    expect(await exchange(socket, "$g#00", /./)).toBe("-");
    const open = (path, flags) => `vFile:open:${Buffer.from(path).toString("hex")},${flags},0`;
    for (const [packet, answer] of [
      ["mzz", ""],
      ["mffffffffffffffffff,8", "E01"],
      ["M0,1:00", "E01"],
      ["Pffff=00", "E01"],
      ["Hg77", "E01"],
      ["vCont;x", "E01"],
      ["vCont;c:77", "N"],
      ["vFile:pread:9,1,0", "F-1,9"],
      [open("/hello", 1), "F-1,1e"],
      [open(COMMAND_PATH, 0), "F-1,2"],
    ]) {
      expect(await exchange(socket, framed(packet)), packet).toBe(`+${framed(answer)}`);
    }
    socket.destroy();
    expect([await server.closed, server.json()]).toEqual([0, plainJson(["hello"])]);
  });

  it("ends at Ctrl-C while it waits [long]", async () => {
    const server = await serve(["hello"]);
    server.child.kill("SIGINT");
    expect([await server.closed, JSON.parse(server.json()).end]).toEqual([130, "interrupt"]);
  });

  it("names a port that is taken, or that is none [long]", async () => {
    const taken = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void taken.close());
    await once(taken, "listening");
    const { port } = taken.address();
    expect(faultline(["run", "--gdb", String(port), "hello"]).stderr).toContain(`--gdb: port ${port} is in use`);
    expect(faultline(["run", "--gdb", "65536", "hello"]).stderr).toContain('--gdb: "65536" is not a port');
  });
});
