import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { scratchFolder } from "../../support/tools.js";
import { MIXED, sum, watch } from "./support.js";

const folder = scratchFolder();
const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const toNs = (micros) => Math.round(micros * 1000);

/** Spans of one track that overlap without nesting are dropped by viewers, which add in floating point. */
function overlapsOf(events) {
  const ends = new Map();
  return events
    .filter(({ ph }) => ph === "X")
    .sort((a, b) => a.ts - b.ts)
    .filter(({ tid, ts, dur }) => {
      const end = ends.get(tid) ?? 0;
      ends.set(tid, ts + dur);
      return ts < end;
    });
}

it("accounts for every task's time, every fault and every request", async () => {
  const timeline = join(folder, "whole.json");
  const { result } = await watch(MIXED, { timeline });
  const { traceEvents: events, otherData } = read(timeline);
  expect(otherData).toEqual({ version: 1, isComplete: true });
  for (const { pid, name, cpuNs, readyNs, stallNs, sleepNs, faults } of result.processes) {
    const named = (wanted) => events.filter((event) => event.pid === pid && event.name === wanted);
    const times = ["running", "ready", "stalled", "sleeping"].map((state) =>
      sum(named(state).map(({ dur }) => toNs(dur))),
    );
    expect(times).toEqual([cpuNs, readyNs, stallNs, sleepNs]);
    expect([named("major fault").length, named("minor fault").length]).toEqual([faults.major, faults.minor]);
    expect(named("process_name").at(-1).args.name).toBe(name);
    expect(named("thread_name")).toHaveLength(1);
  }
  expect(events.filter(({ cat }) => cat === "device")).toHaveLength(
    result.device.blocksRead + result.device.blocksWritten,
  );
  expect(new Set(events.filter(({ ph }) => ph === "C").map(({ name }) => name)).size).toBe(4);
  expect(overlapsOf(events)).toEqual([]);
});

it("stops at its limit with a note, and lets the run go on", async () => {
  const [timeline, warnings] = [join(folder, "cut.json"), []];
  const { result } = await watch(MIXED, { timeline, mostEvents: 500 }, { warn: (text) => warnings.push(text) });
  const { traceEvents: events, otherData } = read(timeline);
  expect(otherData.isComplete).toBe(false);
  expect(events.length).toBeLessThan(520);
  expect(events.at(-1)).toMatchObject({
    ph: "i",
    s: "g",
    name: expect.stringMatching(/^the timeline stops at .* 500 events$/),
  });
  expect(warnings).toEqual([`${events.at(-1).name}; the run went on without it`]);
  expect(result).toMatchObject({ end: "time", warnings: [] });
  expect(overlapsOf(events)).toEqual([]);
});

it("keeps the old file, and leaves no other, when a run fails", async () => {
  const timeline = join(folder, "old.json");
  writeFileSync(timeline, "old");
  const prepare = (kernel) => kernel.observers.push({ runEnded: () => expect.unreachable("broken") });
  await expect(watch(MIXED, { timeline }, { prepare })).rejects.toThrow("broken");
  expect(readFileSync(timeline, "utf8")).toBe("old");
  expect(readdirSync(folder).filter((name) => !name.endsWith(".json"))).toEqual([]);
});

it("still writes every kind of event, with every field, that version 1 had", async () => {
  const timeline = join(folder, "hello.json");
  await watch({ processes: [{ run: "hello" }] }, { timeline });
  const fieldsOf = ({ traceEvents }) =>
    traceEvents.flatMap((event) =>
      Object.keys({ ...event, ...event.args }).map((key) => `${event.ph} ${event.name} ${key}`),
    );
  const kept = fieldsOf(read(packagePath("test", "fixtures", "timeline-v1.json")));
  expect(fieldsOf(read(timeline))).toEqual(expect.arrayContaining(kept));
});
