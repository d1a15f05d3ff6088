/** How the references of guests and of the kernel reach a policy and a recorder. */

import { describe, expect, it } from "vitest";
import { Page } from "../../../src/kernel/vm/page.js";
import { ReferenceStream } from "../../../src/kernel/vm/reference-stream.js";
import { alone, range, times } from "./rig.js";

it("a trace has every reference but immediate repeats and those to the zero page", () => {
  const trace = [];
  const record = { add: (page, isWrite) => trace.push(`${page}${isWrite ? "w" : "r"}`) };
  const { program } = alone({ record, features: { zeroPage: true } });
  program.write(1, 1, 2);
  program.read(2, 2, 7, 1);
  expect(trace).toEqual(["0w", "1w", "1r", "0r"]);
});

/** Frame n holds the page whose id is 10 + n. */
function streaming(recorder) {
  const pages = range(0, 4).map((frame) => Object.assign(new Page(10 + frame, undefined, 0), { frame, usedNs: 1 }));
  const [streams, measures, ignored, touched] = [[], [], [], []];
  const mmu = {
    streamReferences: (take, lastUses) => streams.push({ take, lastUses }),
    measureReuse: (take) => measures.push(take),
    ignoreInReuse: (frame) => ignored.push(frame),
  };
  const frames = { occupant: (frame) => pages[frame] };
  const stream = new ReferenceStream({ clock: { nowNs: 7 }, mmu }, frames, recorder, ({ id }) => touched.push(id));
  return { stream, pages, streams, measures, ignored, touched };
}

const [read, write] = [(frame) => 2 * frame, (frame) => 2 * frame + 1];

it("nothing is heard until a policy listens, and then the CPU is asked once", () => {
  const { stream, pages, streams, touched } = streaming();
  stream.note(pages[0], false);
  expect([streams, touched, pages[0].usedNs]).toEqual([[], [], 1]);
  for (const lastUses of [2, 3]) stream.listen(lastUses);
  streams[0].take([write(1), read(2), read(1)]);
  stream.note(pages[3], false);
  expect([streams.map(({ lastUses }) => lastUses), touched]).toEqual([[2], [11, 12, 11, 13]]);
  expect(pages.map(({ usedNs }) => usedNs)).toEqual([1, 7, 7, 7]);
});

it("a recorder gets the guests' references and the kernel's in order, with no repeat across them", () => {
  const trace = [];
  const { stream, pages, streams, ignored } = streaming({ add: (...reference) => trace.push(reference.join()) });
  stream.leaveUnrecorded(3);
  streams[0].take([write(0), read(1), read(3)]);
  stream.note(pages[1], false);
  stream.note(pages[1], true);
  streams[0].take([write(1), read(2)]);
  expect([trace, ignored]).toEqual([["10,true", "11,false", "11,true", "12,false"], []]);
});

describe("a recorder that takes summaries", () => {
  function summarizing() {
    const [added, intervals] = [[], []];
    const parts = streaming({
      add: (page) => added.push(page),
      addInterval: (interval, isRepeat) => intervals.push({ ...interval, isRepeat }),
    });
    /** Each use is a frame, and a number that is left alone. This one begins at frame 1 and ends at frame 2. */
    function summarize(startsWithWrite, endsWithWrite) {
      const uses = { firstUses: [1, 0, 2, 0, 3, 0, 0, 0], lastUses: [3, 0, 1, 0, 2, 0, 0, 0] };
      parts.measures[0]({ ...uses, pages: 3, startsWithWrite, endsWithWrite });
      return intervals.at(-1);
    }
    return { ...parts, added, summarize };
  }

  it("gets them with pages in place of frames, and the pages count as used", () => {
    const { summarize, pages } = summarizing();
    expect(summarize(false, false)).toMatchObject({
      firstUses: [11, 0, 12, 0, 13, 0, 0, 0],
      lastUses: [13, 0, 11, 0, 12, 0, 0, 0],
    });
    expect(pages.map(({ usedNs }) => usedNs)).toEqual([1, 7, 7, 7]);
  });

  it.each([false, true])(
    "hears of a repeat at either end of one, where the kernel has written before it and reads after it: %s",
    (isWrite) => {
      const repeats = [false, true].map((writes) => {
        const { stream, pages, summarize, added } = summarizing();
        stream.note(pages[1], isWrite);
        const { isRepeat } = summarize(writes, !writes);
        stream.note(pages[2], !isWrite);
        return [isRepeat, !added.includes(12)];
      });
      expect(repeats).toEqual([times(2, !isWrite), times(2, isWrite)]);
    },
  );

  it("gets none of the stream that a policy has asked for, and no summary of the zero page", () => {
    const { stream, streams, added, touched, ignored } = summarizing();
    expect(streams).toEqual([]);
    stream.listen();
    streams[0].take([read(1)]);
    stream.leaveUnrecorded(3);
    expect([added, touched, ignored]).toEqual([[], [11], [3]]);
  });
});

it.each([
  ["fifo", []],
  ["lru", [1]],
])("under %s, the CPU is asked for the last %j uses of each page", (policy, lastUses) => {
  expect(alone({ policy }).rig.streams.map((stream) => stream.lastUses)).toEqual(lastUses);
});

it("a policy hears of no use of a page that it does not manage", () => {
  const { program, reclaim } = alone({ policy: "lru" });
  const touched = [];
  program.read(0, 1);
  program.evict(0);
  reclaim.allocation.everyone.touch = ({ index }) => touched.push(index);
  for (const page of [0, 1]) reclaim.references.note(program.page(page), false);
  expect(touched).toEqual([1]);
});
