import fc from "fast-check";
import { expect, it } from "vitest";
import { FrameList, NONE } from "../../src/base/frame-list.js";

it.each([1, 2, 5])("fills a list of %i backwards as pushes would", (count) => {
  const [filled, pushed] = [new FrameList(count), new FrameList(count)];
  filled.fillBackwards();
  for (let frame = count - 1; frame >= 0; frame--) pushed.push(frame);
  expect(filled).toEqual(pushed);
});

it("keeps the order that a plain array would", () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(7)), { maxLength: 60 });
  const property = fc.property(steps, (operations) => {
    const list = new FrameList(8);
    let model = [];
    for (const [isPush, frame] of operations) {
      model = model.filter((other) => other !== frame).concat(isPush ? [frame] : []);
      if (isPush) list.push(frame);
      else list.remove(frame);
    }
    const frames = [];
    for (let frame = list.oldest; frame !== NONE; frame = list.after(frame)) frames.push(frame);
    expect([frames, list.size, list.newest]).toEqual([model, model.length, model.at(-1) ?? NONE]);
  });
  fc.assert(property, { seed: 1 });
});
