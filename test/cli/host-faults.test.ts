/** A host that is short of address space or of disk. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { COMMAND_PATH } from "../../scripts/command-path.js";
import { replay } from "../../src/index.js";
import { start, until } from "../support/background.js";
import { faultline, hasCommand, scratchFolder } from "../support/tools.js";

const cwd = scratchFolder();
const under = (limit, words) =>
  spawnSync("bash", ["-c", `${limit}; exec "$0" "$1" ${words}`, process.execPath, COMMAND_PATH], {
    cwd,
    encoding: "utf8",
  });

describe.runIf(process.platform === "linux")("on Linux [long]", () => {
  it("runs under ulimit -v, and passes on the guest's exit code", () => {
    expect(under("ulimit -v 4000000", "run --quiet hello")).toMatchObject({ status: 0, stdout: "Hello, world!\n" });
    const failing = ["run", "--quiet", "workload", "--nonsense"];
    expect(under("ulimit -v 4000000", failing.join(" ")).status).toBe(faultline(failing).status);
  });

  describe("under ulimit -v, gives the result so far", () => {
    async function interrupted(name, launch, interrupt) {
      const [log, json] = [join(cwd, `${name}.log`), join(cwd, `${name}.json`)];
      const run = `"${process.execPath}" "${COMMAND_PATH}" run --log debug --json - spin --time forever`;
      const { child, ended } = launch(`ulimit -v 4000000; exec ${run} </dev/null >"${json}" 2>"${log}"`);
      await until(() => existsSync(log) && readFileSync(log, "utf8") !== "");
      interrupt(child);
      return [(await ended).status, JSON.parse(readFileSync(json, "utf8")).end];
    }

    it("at a SIGINT for the first process alone", async () => {
      const launch = (line) => start("bash", ["-c", line], { detached: true });
      expect(await interrupted("alone", launch, (child) => child.kill("SIGINT"))).toEqual([130, "interrupt"]);
    });

    it.runIf(hasCommand("script"))("at Ctrl-C on a terminal that none of its streams lead to", async () => {
      const launch = (line) => start("script", ["-qec", line, "/dev/null"]);
      expect(await interrupted("terminal", launch, (child) => child.stdin.write("\x03"))).toEqual([130, "interrupt"]);
    });
  });

  it.each(["--ram 2G", "--swap 2G"])("says when a machine with %s is too large for the limit", (flag) => {
    const { status, stderr } = under("ulimit -v 2500000", `run ${flag} hello`);
    expect([status, stderr]).toEqual([125, expect.stringContaining("the host has too little memory")]);
  });

  it("keeps a sweep's table when the cache cannot be written", () => {
    const { status, stdout, stderr } = under("ulimit -f 0; trap '' XFSZ", "sweep --threads 1 --ram 1M,2M hello");
    expect(stderr.match(/may not be kept/g)).toHaveLength(1);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/\n +1M .*\n +2M /)]);
  });

  it("does not send the user to a playground that could not be written", () => {
    const { status, stderr } = faultline(["playground", "--out", "/dev/full"]);
    expect([status, stderr]).toEqual([2, "faultline: cannot write /dev/full: the disk is full\n"]);
  });

  it.each(["--record", "--timeline", "--html"])("keeps the JSON when %s fails", (flag) => {
    const { status, stderr } = faultline(["run", flag, "/dev/full", "--json", `${flag.slice(2)}.json`, "hello"], {
      cwd,
    });
    expect([status, stderr]).toEqual([125, expect.stringContaining("cannot write /dev/full: the disk is full")]);
    expect(JSON.parse(readFileSync(join(cwd, `${flag.slice(2)}.json`), "utf8")).end).toBe("exit");
  });
});

it("refuses at once a replay whose tables would fill the host", async () => {
  await expect(replay({ pages: "1,2", policy: "all", frames: "16000000-16000100" })).rejects.toThrow("frames in all");
});
