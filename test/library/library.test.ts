/** What every function of the library does with its options. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import * as z from "zod";
import { choose } from "../../src/base/component.js";
import * as faultline from "../../src/index.js";
import { SCHEDULERS } from "../../src/kernel/sched/index.js";
import { faultline as command, scratchFolder } from "../support/tools.js";

const { check, checkPolicy, curve, definePolicy, definePrefetcher, defineScheduler, diff, estimate } = faultline;
const { fit, InputError, replay, run, sweep } = faultline;

const folder = scratchFolder();
const machine = { ram: "256K", swap: "2M", files: "1M" };
const hello = { machine, processes: [{ run: "hello" }] };
const loop = { machine, processes: [{ run: "workload loop --size 512K --touches 300" }] };
const endless = { machine, processes: [{ run: "workload loop --size 64K --touches forever" }] };

const oldest = definePolicy(
  "oldest",
  (frames) => {
    const order = new Set();
    return {
      admit: (frame) => void order.add(frame),
      remove: (frame) => void order.delete(frame),
      victim() {
        const frame = [...order].find(frames.isEvictable);
        order.delete(frame);
        return frame;
      },
    };
  },
  { settings: { depth: z.coerce.number().default(1) } },
);

it("warns of an unknown option by name, and goes on", async () => {
  const warned = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  expect((await run(hello, { stdot: () => {}, ram: "1M", signal: null })).end).toBe("exit");
  expect(warned.mock.calls.map(([message]) => message)).toEqual([
    'run: "stdot" is not an option, and is ignored; did you mean stdout?',
    'run: "ram" is not an option, and is ignored; try set: { "machine.ram": … }',
  ]);
  warned.mockRestore();
});

it.each([
  [() => run(), "experiment: must be an object of settings, or the path of a YAML file, and is undefined"],
  [() => run(hello, "fast"), 'run: the options must be an object, and are the string "fast"'],
  [() => run(hello, { stdout: [] }), "stdout: must be a function, and is a list"],
  [() => run(hello, { signal: new AbortController() }), "controller.signal, and is an object (AbortController)"],
  [() => sweep(hello, { vary: { seed: 5 } }), "vary: must be an object with a list or a range"],
  [() => check([hello, 5]), "or a list of those"],
  [() => checkPolicy(), "policy: must be a name, a file"],
  [() => curve(), "give either a trace"],
  [() => replay({ pages: "1", html: true }), "html: must be a path"],
  [() => replay({ pages: "1", html: join(folder, "twin"), svg: join(folder, "twin") }), "html and svg are both"],
  [() => estimate(), "models: must be a model as an object, or the path of a YAML file"],
  [() => fit(hello, { html: join(folder, "missing", "a.html") }), "no such file or folder"],
  [
    () => sweep({ ...hello, kernel: { policy: oldest } }, { queue: "redis://127.0.0.1:1" }),
    "give the path of its file",
  ],
])("explains wrong call %#", async (call, message) => {
  await expect(call()).rejects.toMatchObject({ name: InputError.name, message: expect.stringContaining(message) });
});

it("takes components as objects, with their settings", async () => {
  let [made, faults] = [0, 0];
  const scheduler = defineScheduler("copy", () => {
    made++;
    return choose("scheduler", SCHEDULERS, "cfs").create();
  });
  const prefetch = definePrefetcher("counter", () => ({ fault: () => void faults++ }));
  const own = await run(
    { ...loop, kernel: { policy: oldest, scheduler, prefetch } },
    { set: { "kernel.policy.depth": "3" } },
  );
  expect(own.config.kernel.policy).toEqual({ name: "oldest", depth: 3, sourceHash: null });
  expect(own.faults.major).toBe((await run({ ...loop, kernel: { policy: "fifo" } })).faults.major);
  expect([made, faults]).toEqual([1, own.faults.total]);
});

it("sweeps an object beside a name, and never caches its runs [long]", async () => {
  const options = {
    vary: { "kernel.policy": ["fifo", { ...oldest, depth: 2 }] },
    threads: 2,
    cache: join(folder, "cache"),
  };
  const [{ runs }] = (await sweep(loop, options)).experiments;
  expect(runs.map(({ name }) => name)).toEqual(["fifo", "oldest:depth=2"]);
  expect(runs[1].metrics).toEqual(runs[0].metrics);
  const progress = vi.fn();
  await sweep(loop, { ...options, progress });
  expect(progress).toHaveBeenLastCalledWith(2, 2, 1);

  const timed = await sweep({ ...endless, kernel: { policy: oldest } }, { timeout: "100ms" });
  expect(timed.experiments[0].runs[0].error).toBe("it was stopped after 100 ms of host time");
});

it("stops at a signal [long]", async () => {
  const trace = join(folder, "trace.txt");
  writeFileSync(trace, "1\n2\n3\n");
  const during = (call) => {
    const stop = new AbortController();
    const outcome = call(stop.signal);
    stop.abort(new Error("enough"));
    return expect(outcome).rejects.toThrow("enough");
  };
  await during((signal) => replay({ trace, signal }));
  await during((signal) => curve({ trace, signal }));
  await during((signal) => curve({ experiment: endless, signal }));
  await during((signal) => checkPolicy("clock", { signal }));
  await during((signal) => estimate("examples/session-monitor.yaml", { validate: true, policy: oldest, signal }));
  await during((signal) => fit(endless, { signal }));
  const stopped = await sweep({ ...endless, kernel: { policy: oldest } }, { signal: AbortSignal.timeout(300) });
  expect(stopped.interrupted).toBe(true);
});

it("writes the pages and charts that the commands do [long]", async () => {
  const [html, svg, markdown] = ["a.html", "a.svg", "a.md"].map((name) => join(folder, name));
  const written = (path) => readFileSync(path, "utf8");
  const result = await run({ processes: [{ run: "hello" }] }, { html });
  expect(written(html)).toBe(command(["run", "--html", "-", "hello"]).stdout);
  await replay({ pages: "1,2,3,1", html, svg });
  expect(written(html)).toContain("faultline replay");
  expect(written(svg)).toBe(command(["replay", "--pages", "1,2,3,1", "--svg", "-"]).stdout);
  await diff(result, result, { markdown });
  expect(written(markdown)).toContain("No figure changed");
});

it.each([
  ["faults.majr", "faults has no majr; did you mean major?"],
  ["sum(processes.*.stalNs) / work", "processes.* has no stalNs; did you mean stallNs?"],
  ["device.latency", "device.latency is not one value; try device.latency.read"],
])("refuses the metric %s before any run", async (metric, message) => {
  const progress = () => expect.unreachable();
  await expect(sweep(hello, { metrics: [metric], progress })).rejects.toThrow(message);
  await expect(check({ ...hello, expect: [{ metric, max: 1 }] }, { progress })).rejects.toThrow(message);
  await expect(fit(hello, { metric, progress })).rejects.toThrow(message);
});

it.each([
  ["    return (frames as any).nothing.here;", "run", "victim.. failed: .* \\(bad.ts:6\\)"],
  ["  }}); throw new Error('early'); ({ a() {", "run", "cannot load the policy .*early \\(bad.ts:6\\)"],
  ["    return frames.isEvictable(-1);", "sweep", "it asked about -1.* \\(bad.ts:6\\)"],
])("gives the file and line of an error in a policy: %s [long]", (line, name, message) => {
  const source = [
    "interface Unused {",
    "  a: number;",
    "}",
    "export default (frames: any) => ({",
    "  victim() {",
    line,
    "  },",
    "});",
  ];
  writeFileSync(join(folder, "bad.ts"), source.join("\n"));
  const { stdout, stderr } = command([name, "--ram", "256K", "--policy", "bad.ts", "workload"], { cwd: folder });
  expect(stdout + stderr).toMatch(new RegExp(message));
});

it("does not lose a result whose chart cannot be drawn", async () => {
  await expect(sweep(hello, { threads: 1, svg: join(folder, "flat.svg") })).rejects.toMatchObject({
    message: expect.stringContaining("a numeric setting"),
    result: { experiments: [{ runs: [{ result: { end: "exit" } }] }] },
  });
});
