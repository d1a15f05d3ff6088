/** What a thread of the pool runs. It is built as build/lib/thread.js. */

import { InputError, messageOf } from "../../../base/errors.js";
import { makePlan } from "../../../experiment/host-plan.js";
import { type Loader, programKey } from "../../../experiment/load-programs.js";
import type { Plan } from "../../../experiment/plan.js";
import { openView } from "../../../experiment/view.js";
import { NO_LIBRARIES } from "../../../host/libraries/tree.js";
import type { Program } from "../../../kernel/linux/launch.js";
import { streamsOf } from "../../../run/run.js";
import { type RunEnvironment, simulate } from "../../../run/simulate.js";
import { figuresOf } from "../../profile/figures.js";
import type { Job, Outcome, Success } from "./job.js";

function loaderOf(programs: ReadonlyMap<string, Program>, libraries = NO_LIBRARIES): Loader {
  return {
    async program(request) {
      const program = programs.get(programKey(request));
      if (!program) throw new InputError(`the job does not carry the program "${request.word}"`);
      return program;
    },
    libraries: () => libraries,
  };
}

async function profiled(plan: Plan, environment: RunEnvironment): Promise<Success["result"]> {
  const profile = await (await import("../../profile/profile.js")).profilePlan(plan, environment);
  return { ...profile.run, profile: figuresOf(profile) };
}

export async function runJob(job: Job, signal?: AbortSignal): Promise<Outcome> {
  const { experiment, folder, programs, libraries, verify } = job;
  try {
    const plan = await makePlan(experiment, folder, false, programs && loaderOf(programs, libraries));
    const root = openView(plan.view);
    const environment = { streams: streamsOf(), verify, root, signal };
    const result = await (job.isProfiled ? profiled : simulate)(plan, environment);
    return { result, rootInputs: root?.inputs() ?? [] };
  } catch (error) {
    return { error: messageOf(error), isInputError: error instanceof InputError };
  }
}

export default runJob;
