/** What a thread of the pool runs. It is built as build/lib/thread.js. */

import { InputError, messageOf } from "../../../base/errors.js";
import { makePlan } from "../../../experiment/host-plan.js";
import { type Loader, programKey } from "../../../experiment/load-programs.js";
import { openView } from "../../../experiment/view.js";
import { NO_LIBRARIES } from "../../../host/libraries/tree.js";
import type { Program } from "../../../kernel/linux/launch.js";
import { streamsOf } from "../../../run/run.js";
import { simulate } from "../../../run/simulate.js";
import type { Job, Outcome } from "./job.js";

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

export async function runJob(job: Job, signal?: AbortSignal): Promise<Outcome> {
  const { experiment, folder, programs, libraries, verify } = job;
  try {
    const plan = await makePlan(experiment, folder, false, programs && loaderOf(programs, libraries));
    const root = openView(plan.view);
    const result = await simulate(plan, { streams: streamsOf(), verify, root, signal });
    return { result, rootInputs: root?.inputs() ?? [] };
  } catch (error) {
    return { error: messageOf(error), isInputError: error instanceof InputError };
  }
}

export default runJob;
