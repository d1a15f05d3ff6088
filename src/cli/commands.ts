import { addCheck } from "./check.js";
import type { AddCommand } from "./command.js";
import { addCurve } from "./curve.js";
import { addDiff } from "./diff.js";
import { addEstimate } from "./estimate.js";
import { addFit } from "./fit.js";
import { addList } from "./list.js";
import { addOrder } from "./order.js";
import { addPlayground } from "./playground.js";
import { addProfile } from "./profile.js";
import { addReplay } from "./replay.js";
import { addReproduce } from "./reproduce.js";
import { addRun } from "./run.js";
import { addScenario } from "./scenario.js";
import { addSchema } from "./schema.js";
import { addSweep } from "./sweep.js";
import { addWorker } from "./worker.js";

/** Every command, in the order of the help. */
export const COMMANDS: readonly AddCommand[] = [
  addRun,
  addProfile,
  addFit,
  addDiff,
  addSweep,
  addCheck,
  addOrder,
  addWorker,
  addReplay,
  addCurve,
  addEstimate,
  addScenario,
  addReproduce,
  addPlayground,
  addList,
  addSchema,
];
