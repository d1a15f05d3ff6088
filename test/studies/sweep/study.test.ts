import { expect, it } from "vitest";
import { parseYaml } from "../../../src/base/yaml.js";
import { makePlan } from "../../../src/experiment/host-plan.js";
import { planExpectations } from "../../../src/studies/check/expectations.js";
import { Preparer } from "../../../src/studies/sweep/prepare.js";
import { studyOf } from "../../../src/studies/sweep/study.js";

const BASE = "machine: { ram: 1M, device: hdd }\nprocesses: [{ run: hello }]\n";

function read(text, options = {}) {
  const file = parseYaml(text, "x.yaml");
  return studyOf(file.data, options, file, "x.yaml");
}

/** The variants' experiments, by name. */
function spelt(vary, options) {
  const study = read(`${BASE}vary: ${vary}`, options);
  return Object.fromEntries(study.variants.map((variant) => [variant.name, study.experimentOf(variant)]));
}

const preparer = new Preparer();

async function complaintOf(text, options) {
  try {
    const study = read(text, options);
    for (const variant of study.variants) await preparer.prepare(study, variant);
    try {
      planExpectations(study);
    } catch (error) {
      throw study.explain(error);
    }
  } catch (error) {
    return error.message;
  }
}

it.each([
  ["{ kernel.policy: [clock, lru], machine.ram: [1M, 2M] }", ["clock 1M", "clock 2M", "lru 1M", "lru 2M"]],
  ["{ kernel: { policy: [clock, lru] }, seed: 4..5 }", ["clock seed=4", "clock seed=5", "lru seed=4", "lru seed=5"]],
  ["{ machine.ram: [4M], machine.swap: [4M] }", ["ram=4M swap=4M"]],
  ["{ kernel.policy.hz: [1], kernel.scheduler.hz: [2] }", ["kernel.policy.hz=1 kernel.scheduler.hz=2"]],
  [
    "{ kernel.policy: [{ name: aging, period: 1ms }, ./mine.ts, /home/me/yours.ts] }",
    ["aging:period=1ms", "mine.ts", "yours.ts"],
  ],
  ["{ kernel.prefetch: { none: none, both: [readahead, scheduler] } }", ["none", "both"]],
  ["{}", [""]],
])("names the variants of %s", (vary, names) => {
  expect(Object.keys(spelt(vary))).toEqual(names);
});

it("merges a group into the file's, and replaces a component whole", () => {
  expect(spelt("{ machine: { small: { ram: 256K } } }").small.machine).toEqual({ ram: "256K", device: "hdd" });
  expect(spelt("{ processes.0: { two: { name: b, count: 2 } } }").two.processes).toEqual([
    { run: "hello", name: "b", count: 2 },
  ]);
  const study = read(
    `${BASE}kernel: { policy: { name: aging, period: 1ms } }\nvary: { kernel.policy: [{ name: lru }] }`,
  );
  expect(study.experimentOf(study.variants[0]).kernel).toEqual({ policy: { name: "lru" } });
});

it("lets one variant give several settings, or none", () => {
  const { plain, tuned } = spelt("{ variant: { plain: , tuned: { machine.ram: 2M, kernel: { policy: lru } } } }");
  expect(plain).toEqual({ machine: { ram: "1M", device: "hdd" }, processes: [{ run: "hello" }] });
  expect(tuned).toMatchObject({ machine: { ram: "2M", device: "hdd" }, kernel: { policy: "lru" } });
});

it("sets a component before its settings, in whichever order they are written", () => {
  const [experiment] = Object.values(spelt("{ kernel.prefetch.activation: [0.5], kernel.prefetch: [scheduler] }"));
  expect(experiment.kernel.prefetch).toEqual({ name: "scheduler", activation: 0.5 });
});

it("varies a setting of a component that was left to its default", async () => {
  const [experiment] = Object.values(spelt("{ kernel.scheduler.latency: [6ms] }"));
  expect((await makePlan(experiment, ".")).scheduler).toMatchObject({ name: "cfs", settings: { latency: 6e6 } });
});

it("lets options override the file, varied or not", () => {
  const vary = "{ machine.ram: [1M, 2M], variant: { a: { seed: 5, kernel.policy.period: 1ms }, b: {} } }";
  const set = { "machine.ram": "8M", seed: 9, "kernel.policy": "lru", variant: "a" };
  expect(spelt(vary, { set })).toEqual({
    "8M a": {
      machine: { ram: "8M", device: "hdd" },
      kernel: { policy: "lru" },
      seed: 9,
      processes: [{ run: "hello" }],
    },
  });
  expect(Object.keys(spelt("{ machine.ram: [1M] }", { vary: { "machine.ram": ["3M"], seed: "1..2" } }))).toEqual([
    "3M seed=1",
    "3M seed=2",
  ]);
});

it("splits a command as a shell would", async () => {
  const { experiment } = await makePlan({ processes: [{ run: ` hello -c "a  b" --x='"' '' ` }] }, ".");
  expect(experiment.processes[0].run).toEqual(["hello", "-c", "a  b", '--x="', ""]);
});

const TWO = "vary: { kernel.policy: [clock, lru] }\nexpect:\n  - ";

it.each([
  ["vray: {}", 'x.yaml:3: vray: "vray" is not a setting; did you mean vary?'],
  ["kernel:\n  polcy: lru", 'x.yaml:4: kernel.polcy: "polcy" is not a setting; did you mean policy?'],
  [
    "kernel:\n  policy:\n    name: aging\n    peroid: 1ms",
    'x.yaml:6: kernel.policy.peroid: "peroid" is not a setting; did you mean period?',
  ],
  ["version: 2\nvary: 7", "x.yaml:3: version: is newer than this Faultline can read; upgrade it"],
  [
    "vary:\n  kernel.policy:\n    - clock\n    - clokc",
    'x.yaml:6: vary.kernel.policy.1: "clokc" is not a known policy; did you mean clock?',
  ],
  ["vary:\n  machine.rma: [1M]", 'x.yaml:4: vary.machine.rma.0: "rma" is not a setting; did you mean ram?'],
  ["vary:\n  kernal.policy: [lru]", 'x.yaml:4: vary.kernal.policy.0: "kernal" is not a setting; did you mean kernel?'],
  [
    "vary:\n  processes.0.run: [helo]",
    'x.yaml:4: vary.processes.0.run.0: "helo" is neither a file nor a bundled guest; did you mean hello?',
  ],
  ["vary:\n  processes.1.count: [2]", "x.yaml:4: vary.processes.1.count.0: the list has no such item"],
  ["vary:\n  machine.ram: 1M, 2M", "x.yaml:4: vary.machine.ram: must be a list such as [a, b]"],
  ["vary:\n  seed: []", "x.yaml:4: vary.seed: must have at least one value"],
  ["vary:\n  seed: [1, 1]", "x.yaml:4: vary.seed: two values are called 1"],
  ["vary:\n  seed: [1]\n  variant: { a: { seed: 2 } }", "x.yaml:5: vary.variant.a.seed: seed is varied twice"],
  ["vary:\n  expect: [1]", "x.yaml:4: vary.expect: is not a setting of a run"],
  ["vary:\n  seed: 1..999999999999", "x.yaml:4: vary.seed: a sweep has at most 20,000 runs"],
  [
    "vary: { seed: 1..9999, time: 1..9999 }",
    "x.yaml:3: vary: these are 99,980,001 runs, and a sweep has at most 20,000",
  ],
  [`${TWO}{ metric: work, mx: 1 }`, 'x.yaml:5: expect.0.mx: "mx" is not a setting; did you mean max?'],
  [`${TWO}{ metric: work }`, "x.yaml:5: expect.0.metric: needs one of min, max, equals"],
  [`${TWO}{ metric: work, max: 4M }`, 'x.yaml:5: expect.0.max: "4M" is not a number or a time'],
  [`${TWO}{ metric: work, lessBy: 5% }`, "x.yaml:5: expect.0.lessBy: needs versus"],
  [`${TWO}{ metric: work, versus: lru, max: 5% }`, "x.yaml:5: expect.0.max: does not go with versus"],
  [`${TWO}{ metric: work, versus: lru, within: 5 }`, 'x.yaml:5: expect.0.within: "5" is not a share; try 5%'],
  [
    `${TWO}{ metric: work, variant: lur, max: 1 }`,
    "x.yaml:5: expect.0.variant: no variant is called lur; did you mean lru?",
  ],
  [
    `${TWO}{ metric: work, variant: lru, versus: lru, within: 0 }`,
    "x.yaml:5: expect.0.versus: compares a variant with itself",
  ],
  [`${TWO}{ metric: work, average: seed, max: 1 }`, "x.yaml:5: expect.0.average: seed is not varied"],
])("gives the line and the way out for %j", async (text, message) => {
  expect(await complaintOf(BASE + text)).toContain(message);
});

it("gives no line for what an option got wrong", async () => {
  expect(await complaintOf(BASE, { set: { "machine.ram": "32Q" } })).toBe('machine.ram: "32Q" is not a size; try 32M');
  expect(await complaintOf(BASE, { vary: { seed: [1, 1] } })).toMatch(/^seed: two values/);
});
