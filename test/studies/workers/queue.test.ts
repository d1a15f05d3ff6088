import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { sha256 } from "../../../src/host/hashes.js";
import { sweep } from "../../../src/studies/sweep/sweep.js";
import { Blobs, blobKey } from "../../../src/studies/workers/queue/blobs.js";
import { freePort, startFaultline, startRedis, until } from "../../support/background.js";
import { faultline, hasCommand, scratchFolder } from "../../support/tools.js";

const folder = scratchFolder();
const PASSWORD = "hunter2";
const file = join(folder, "load.yaml");
writeFileSync(
  file,
  `machine: { ram: 256K, swap: 4M, files: 1M }
processes: [{ run: workload zipf --size 512K --touches 1000 }]
vary: { kernel.policy: [clock, random], seed: 1..6 }`,
);

mkdirSync(join(folder, "policies"));
writeFileSync(join(folder, "oldest.ts"), "export const oldest = (set: Set<number>, may) => [...set].find(may);");
writeFileSync(
  join(folder, "policies", "mine.ts"),
  `import { oldest } from "../oldest.js";
export default (frames) => {
  const held = new Set<number>();
  const victim = () => { const frame = oldest(held, frames.isEvictable); held.delete(frame); return frame; };
  return { admit: (frame) => held.add(frame), remove: (frame) => held.delete(frame), victim };
};`,
);
const withCode = { vary: { "kernel.policy": ["fifo", "policies/mine.ts"], seed: [1] } };

describe.runIf(hasCommand("redis-server"))("with a Redis server", () => {
  let server = null;
  let queue = "";
  let redis = null;
  const started = [];

  beforeAll(async () => {
    server = await startRedis(folder, "--requirepass", PASSWORD);
    queue = `redis://:${PASSWORD}@${server.host}`;
    redis = new Redis(queue);
  });

  afterEach(async () => {
    for (const { child } of started) child.kill("SIGKILL");
    await Promise.all(started.splice(0).map(({ ended }) => ended));
    await redis.flushall();
  });

  afterAll(() => {
    redis.disconnect();
    server.child.kill("SIGKILL");
  });

  function begin(...args) {
    const command = startFaultline([...args, "--queue", queue], {
      cwd: folder,
      env: { ...process.env, TMPDIR: folder },
    });
    started.push(command);
    return command;
  }

  const startWorker = (...flags) => begin("worker", "--threads", "1", ...flags);

  it("gives the same bytes on one thread, on two, and through two workers of which one is killed halfway [long]", async () => {
    const args = ["sweep", file, "--no-cache", "--json", "-"];
    const [one, two] = ["1", "2"].map((threads) => faultline([...args, "--threads", threads]).stdout);
    expect(JSON.parse(one).experiments[0].runs).toHaveLength(12);
    expect(two).toBe(one);

    // The first worker is frozen until it is certain to hold a run, which the second must then take over.
    const doomed = startWorker();
    const queued = begin(...args);
    await until(() => doomed.output.stderr.includes("run 4 done"));
    await until(async () => {
      doomed.child.kill("SIGSTOP");
      return (await redis.llen("bull:faultline:active")) > 0 || !doomed.child.kill("SIGCONT");
    });
    const survivor = startWorker();
    doomed.child.kill("SIGKILL");
    expect(await queued.ended).toMatchObject({ status: 0, stdout: one });
    expect(survivor.output.stderr).toContain("run 1 done");
    expect(await redis.xrange("bull:faultline:events", "-", "+").then(String)).toContain("stalled");

    survivor.child.kill("SIGINT");
    const { status, stderr } = await survivor.ended;
    expect(status).toBe(0);
    expect(stderr).not.toContain(PASSWORD);
  });

  it("runs a user's policy only on a worker that allows code [long]", async () => {
    const careful = startWorker();
    const [fifo, refused] = (await sweep(file, { ...withCode, queue })).experiments[0].runs;
    expect(fifo.error).toBeNull();
    expect(refused.error).toBe("policies/mine.ts is code, which this worker does not run; start it with --allow-code");
    careful.child.kill("SIGTERM");
    await careful.ended;

    startWorker("--allow-code");
    const [, allowed] = (await sweep(file, { ...withCode, queue })).experiments[0].runs;
    expect(allowed.result.config.kernel.policy.name).toBe("mine");
    expect(allowed.metrics).toEqual(fifo.metrics);
  });

  it("carries a root, and a program that lies inside it", async () => {
    const root = join(folder, "root");
    mkdirSync(join(root, "bin"), { recursive: true });
    copyFileSync(packagePath("guests", "hello.elf"), join(root, "bin", "hello"));
    symlinkSync("bin", join(root, "sbin"));
    const experiment = { machine: { swap: 0 }, root, processes: [{ run: [join(root, "sbin", "hello")] }] };
    startWorker();
    const remote = await sweep(experiment, { queue });
    expect(remote.experiments[0].runs[0].result.config.processes[0].run).toEqual(["/bin/hello"]);
    expect(remote).toEqual(await sweep(experiment));
  });

  it("gives a fit the answer that threads give [long]", async () => {
    const args = ["fit", file, "--ram", "256K-768K:256K", "--json", "-"];
    const worker = startWorker();
    const { status, stdout } = await begin(...args).ended;
    expect([status, stdout]).toEqual([0, faultline([...args, "--threads", "1"]).stdout]);
    expect(JSON.parse(stdout).points.map(({ outcome }) => outcome)).toEqual(["stopped", "stopped", "fits"]);
    expect(worker.output.stderr).toContain("run 3 done");
  });

  it("says that it waits for a worker, and takes its runs back at Ctrl-C [long]", async () => {
    const queued = begin("sweep", file, "--no-cache");
    await until(() => queued.output.stderr.includes(`faultline worker --queue redis://${server.host}`));
    expect(await redis.llen("bull:faultline:wait")).toBe(12);
    queued.child.kill("SIGINT");
    expect((await queued.ended).status).toBe(130);
    expect(await redis.llen("bull:faultline:wait")).toBe(0);
  });

  it("refuses a file that does not match its hash, or is not there", async () => {
    const blobs = new Blobs(redis);
    await redis.set(blobKey(sha256("good")), "evil");
    await expect(blobs.get(sha256("good"))).rejects.toThrow("does not match its hash");
    await expect(blobs.get(sha256("other"))).rejects.toThrow("is not in the queue");
    await blobs.put(sha256("good"), "good", () => Buffer.from("good"));
    expect(String(await blobs.get(sha256("good")))).toBe("good");
  });

  it("names a wrong password without showing it", () => {
    expect(faultline(["worker", "--queue", `redis://:sesame@${server.host}`])).toMatchObject({
      status: 2,
      stderr: `faultline: cannot reach the queue at redis://${server.host}: the password is missing or wrong; give it as redis://:PASSWORD@HOST\n`,
    });
  });
});

it("says at once that nothing listens, without the password", async () => {
  const host = `127.0.0.1:${await freePort()}`;
  expect(faultline(["sweep", file, "--no-cache", "--queue", `redis://me:${PASSWORD}@${host}`])).toMatchObject({
    status: 2,
    stderr: `faultline: cannot reach the queue at redis://${host}: nothing listens there; start redis-server, or correct the URL\n`,
  });
});

it.each(["", "hunter2", "redis://", "file://hunter2/"])("does not connect to %j, or repeat it", async (queue) => {
  await expect(sweep(file, { queue })).rejects.toThrow(/^the queue is not a Redis URL(?!.*hunter2)/);
});
