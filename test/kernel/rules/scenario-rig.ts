/** Set-ups that the tests of the scenario prefetcher share. */

import { configure } from "../../../src/base/component.js";
import { InputError } from "../../../src/base/errors.js";
import { copyOf } from "../../../src/kernel/prefetch/scenario/copies.js";
import { decodeScenario, encodeScenario } from "../../../src/kernel/prefetch/scenario/files/scenario.js";
import { Follower } from "../../../src/kernel/prefetch/scenario/online/follower.js";
import { Learnt } from "../../../src/kernel/prefetch/scenario/online/learnt.js";
import { Repertoire } from "../../../src/kernel/prefetch/scenario/online/repertoire.js";
import { WindowFetch } from "../../../src/kernel/prefetch/scenario/online/window-fetch.js";
import { scenario } from "../../../src/kernel/prefetch/scenario/prefetcher.js";
import { noActivity } from "../../../src/kernel/prefetch/scenario/report.js";
import { alone, FILE, MS, newFile, READ_WRITE, Rig, range } from "./rig.js";

export const MINOR = { isMajor: false, kind: "standby" };
export const learnt = (count, rest = {}) =>
  Object.assign(new Learnt("p", 0, { origin: "mark", name: "m", pages: range(0, count) }), { occurrences: 2 }, rest);

/** A follower of a marked scenario of 100 pages. Queue and memory are fakes: 256 frames make a window of 8 on flash. */
export function following(rest = {}) {
  const { program, memory, clock, store } = alone({ frames: 16 });
  const file = program.mapFile(200);
  program.read(FILE + 199);
  const [requests, cancelled] = [[], []];
  const reclaim = { capacity: 256, evictions: 0, framesAhead: 0 };
  const pool = { free: { size: 0 }, settings: { lowPages: 1, highPages: 4 } };
  const context = {
    system: { clock, memory: Object.create(memory, { reclaim: { value: reclaim }, pool: { value: pool } }) },
    queue: {
      standbyShare: 0.5,
      add: (request) => requests.push(request),
      cancel: (test) => cancelled.push(...requests.filter(test)),
    },
    keys: { pageOf: (key) => store.pageOf(file, key), keyOf: (key) => key },
    ...{ fetches: new Set(), activity: noActivity(), settings: { gap: MS, decay: 0.6 }, isDisk: false },
    ...{ maxSlack: () => 64, maxOccurrencePages: () => 1000, analyze() {} },
  };
  const scenario = learnt(100, rest);
  const repertoire = Object.assign(new Repertoire("p"), { scenarios: [scenario] });
  const follower = new Follower(context, program.task, repertoire);
  const start = (trigger = "mark", next = 0, isTrusted = true) =>
    new WindowFetch(context, scenario, follower, trigger, next, isTrusted);
  const arrive = () => requests.map((request) => request.receive({ finish() {} }));
  return { program, context, requests, cancelled, reclaim, scenario, repertoire, follower, start, arrive };
}

export const ID = "1".repeat(32);
export const inFile = (pages) => pages.map((page) => FILE + page);

/** A scenario file of the program, whose copies are those of `original`. */
export function stored(pages, { kind = "references", original = newFile(200).original, ...fields } = {}) {
  const head = { id: ID, program: "file", origin: "mark", name: "open", occurrences: 2, decay: 0.6 };
  const names = pages.map((page) => ({ image: "file", page }));
  const pieces = kind === "copies" ? pages.map((page) => copyOf(original, page)) : [];
  const packing = { kind, pieces, isDefragmented: false };
  return decodeScenario(encodeScenario({ ...head, prologue: [], epilogue: [], pages: names, ...fields }, packing));
}

/** A process that has launched a file of 200 pages as "app", on a CPU that is always idle. */
export function launched({
  stock = undefined,
  settings = {},
  report = { flash: {} },
  file = newFile(200),
  ...options
} = {}) {
  const device = { busyNs: 0, report: () => report };
  const rig = new Rig({ frames: 512, device, prefetchers: [configure(scenario, settings)], ...options });
  const [prefetcher] = rig.observers;
  const warnings = [];
  Object.assign(rig, { host: {}, files: { objectNamed: () => file }, warn: (text) => warnings.push(text) });
  Object.defineProperty(rig, "idleNs", { get: () => rig.clock.nowNs });
  prefetcher.stock = stock;
  const program = rig.spawn();
  const { process, task } = program;
  program.mapFile(file, { protection: READ_WRITE });
  rig.dispatcher.start(task);
  rig.dispatcher.dispatch();
  process.executable = { file: { object: file }, commandLine: "/bin/app\0-v\0" };
  prefetcher.programStarted(process);
  const mark = (edge, name = "open") => prefetcher.marked(task, name, edge);
  /** Goes through a marked scenario, rests while it is analyzed, and loses its pages. */
  function occur(pages, name = "open") {
    mark("begin", name);
    program.read(...inFile(pages));
    mark("end", name);
    rig.pass(10 * MS);
    program.drop(...inFile(pages));
  }
  function fork() {
    const child = program.fork();
    child.process.parent = process;
    child.process.tasks.push(child.task);
    prefetcher.processStarted(child.process);
    return child;
  }
  const logged = () =>
    prefetcher
      .logs()
      .flatMap(({ entries }) =>
        entries.map(({ event, name, page }) => (event === "fault" ? page : `${event} ${name}`)),
      );
  const { activity } = prefetcher.context;
  const detected = () =>
    activity.detections.map(({ name, trigger, online }) => `${name} by ${trigger}${online ? " online" : ""}`);
  const blocksRead = () =>
    rig.device.reads.filter(({ priority }) => priority === "background").map(({ block }) => block);
  return { rig, program, file, prefetcher, activity, warnings, mark, occur, fork, logged, detected, blocksRead };
}

/** What `allocateExtent` does on a full device. */
export function noRoom() {
  throw new InputError("it does not fit");
}

export const burst = (faults, rest = {}) => ({
  origin: "found",
  log: 0,
  start: 0,
  faults,
  lead: [],
  strays: [],
  ...rest,
});
