import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { COMMAND_PATH } from "../../scripts/command-path.js";
import { hasCommand, scratchFolder } from "../support/tools.js";

const folder = scratchFolder();
const ERASE = "\r\x1b[K";

// Each look at the host's clock finds it 10 ms later, so the work seems long on any host.
const SLOW_CLOCK = join(folder, "slow-clock.cjs");
writeFileSync(SLOW_CLOCK, "let ms = 0; performance.now = () => (ms += 10);");

/** A guest that writes, makes system calls for a long time, and writes again. */
function guestWriting(first, last) {
  const path = join(folder, `${first.length}.s`);
  const write = (label, text) =>
    `mov $4, %eax; mov $1, %ebx; mov $${label}, %ecx; mov $${text.length}, %edx; int $0x80`;
  writeFileSync(
    path,
    `first: .ascii ${JSON.stringify(first)}
    last: .ascii ${JSON.stringify(last)}
    _start: ${write("first", first)}
      mov $3000, %esi
    1: mov $20, %eax; int $0x80; dec %esi; jnz 1b
      ${write("last", last)}
      mov $1, %eax; xor %ebx, %ebx; int $0x80`,
  );
  return path;
}

/** All that a terminal is sent by `faultline WORDS`, which a shell reads. */
function sentToTerminal(words) {
  const command = `"${process.execPath}" -r "${SLOW_CLOCK}" "${COMMAND_PATH}" ${words}`;
  const env = { ...process.env, TERM: "xterm", NO_COLOR: "1" };
  const { stdout } = spawnSync("script", ["-qec", command, "/dev/null"], { encoding: "utf8", env, cwd: folder });
  return stdout.replaceAll("\r\n", "\n");
}

/** What stays on the screen. */
function screenOf(sent) {
  return sent.split("\n").map((line) => line.split(ERASE).at(-1));
}

describe.runIf(hasCommand("script"))("progress", () => {
  it("shows between the lines of a guest's output, and leaves nothing behind", () => {
    const sent = sentToTerminal(`run ${guestWriting("one\n", "two\n")}`);
    expect(sent).toMatch(/^one\n.+ simulated, [\d,]+ instructions, \d+ major faults?\r.\[Ktwo\n/s);
    expect(screenOf(sent).slice(0, 3)).toEqual(["one", "two", ""]);
  });

  it("does not erase a line that a guest has left unfinished", () => {
    expect(sentToTerminal(`run ${guestWriting("waiting... ", "done\n")}`)).toMatch(/^waiting... done\n\nmachine/);
  });

  it.each(["2> errors.txt && cat errors.txt", "| cat"])("stays away with %s [long]", (redirection) => {
    const sent = sentToTerminal(`run ${guestWriting("one\n", "two\n")} ${redirection}`);
    expect([sent.includes("major faults  "), sent.includes(ERASE)]).toEqual([true, false]);
  });

  it("counts a trace's references, and then shows how far MIN has got", () => {
    writeFileSync(join(folder, "long.txt"), "1\n2\n3\n4\n".repeat(200_000));
    const sent = sentToTerminal("replay long.txt --policy min --frames 2");
    expect(sent).toMatch(/\[K[\d,]+ references\r.*\[K█+░+ min in 2 frames\r/s);
    expect(screenOf(sent)[0]).toMatch(/^format list: 800,000 references/);
  });

  it("has a bar for the curve of a run with a time limit [long]", () => {
    const sent = sentToTerminal(`curve --time 2ms ${guestWriting("one\n", "two\n")}`);
    expect(sent).toMatch(/\[K█+░+ [\d.]+ ms simulated/);
    expect(screenOf(sent)[0]).toMatch(/^format guest/);
  });
});
