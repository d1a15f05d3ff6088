/** Tries whether a replacement policy keeps its side of the interface. It says nothing of how good the policy is. */

import { type Choice, configure, isDefinition } from "../../base/component.js";
import { InputError } from "../../base/errors.js";
import { makePlan } from "../../experiment/host-plan.js";
import { loadComponent } from "../../experiment/load-component.js";
import { POLICIES } from "../../policies/index.js";
import type { ChosenPolicy, PolicyDefinition } from "../../policies/policy.js";
import { streamsOf } from "../../run/run.js";
import { failureOf } from "../../run/run-failure.js";
import { simulate } from "../../run/simulate.js";
import { driveHostilely } from "./hostile.js";
import { type CheckResult, checkResultOf } from "./result.js";
import { unjudged, type Verdict } from "./verdict.js";

const SEEDS = 30;
const STEPS = 1500;

/** Guests that check their own memory, in far less RAM than they use. */
const LIVE = {
  machine: { ram: "256K", swap: "8M", files: "4M", device: "ram" },
  time: "60s",
  processes: [
    { run: "family --children 2 --size 128K --rounds 2" },
    { run: "workload --pattern zipf --size 512K --touches 2000" },
  ],
};

function requireSoundVictims(policy: ChosenPolicy): void {
  for (let seed = 0; seed < SEEDS; seed++) driveHostilely(policy, seed, STEPS);
}

function requireRepeatability(policy: ChosenPolicy): void {
  const [first, , second] = [2, 4, 2].map((seed) => driveHostilely(policy, seed, STEPS).join());
  if (first === second) return;
  throw new InputError(
    "the same events gave other victims; keep all state inside create(), and use frames.random and frames.nowNs",
  );
}

async function requireLiveRun(policy: ChosenPolicy, allocation: string, signal?: AbortSignal): Promise<void> {
  const plan = await makePlan({ ...LIVE, kernel: { allocation } }, ".");
  const result = await simulate({ ...plan, policy }, { streams: streamsOf(), verify: true, signal });
  signal?.throwIfAborted();
  const failure = result.end === "time" ? "the guests did not finish" : failureOf(result);
  if (failure) throw new InputError(failure);
}

const TRIALS: readonly {
  subject: string;
  expected: string;
  run(policy: ChosenPolicy, signal?: AbortSignal): void | Promise<void>;
}[] = [
  { subject: "victims", expected: "to be evictable, whatever the kernel does", run: requireSoundVictims },
  { subject: "repeatability", expected: "the same victims from the same events", run: requireRepeatability },
  {
    subject: "live run",
    expected: "to keep guests correct in 256 KiB",
    run: (policy, signal) => requireLiveRun(policy, "global", signal),
  },
  {
    subject: "live run per process",
    expected: "to work as one instance of several",
    run: (policy, signal) => requireLiveRun(policy, "per-process", signal),
  },
];

/** Takes what `definePolicy` gave, or a policy as an experiment names it: a file, say, from the current folder. */
export async function checkPolicy(policy: Choice | PolicyDefinition, signal?: AbortSignal): Promise<CheckResult> {
  const chosen = isDefinition(policy)
    ? configure(policy as PolicyDefinition)
    : await loadComponent("policy", POLICIES, policy as Choice);
  const verdicts: Verdict[] = [];
  for (const { subject, expected, run } of TRIALS) {
    signal?.throwIfAborted();
    try {
      await run(chosen, signal);
      verdicts.push({ ...unjudged("", subject, expected, ""), status: "passed", problem: null });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      verdicts.push(unjudged("", subject, expected, error.message));
    }
  }
  return checkResultOf([{ name: chosen.name, verdicts, updated: false }]);
}
