import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/host/files.js";
import { run } from "../../../src/library/runs.js";
import { hasGcc32 } from "../../support/guests.js";
import { sampled } from "../../support/suites.js";

/** Long enough for the translator to take over. FAULTLINE_WHOLE_EXAMPLES=1 runs each to its end. */
const CUT_SHORT = process.env.FAULTLINE_WHOLE_EXAMPLES ? {} : { time: "300ms", "machine.cpu": "50MHz" };

const isExperiment = (path) => path.endsWith(".yaml") && /^processes:/m.test(readFileSync(path, "utf8"));
const examples = readdirSync(packagePath("examples"), { recursive: true })
  .filter((name) => /\.[cs]$/.test(name) || isExperiment(packagePath("examples", name)))
  .sort();

describe.runIf(hasGcc32)("both engines give the same JSON", () => {
  sampled(examples, 3, (names) => {
    it.each(names)("for %s", async (name) => {
      const path = packagePath("examples", name);
      const experiment = isExperiment(path) ? path : { processes: [{ run: [path] }] };
      const jsonOn = async (engine) => JSON.stringify(await run(experiment, { set: { ...CUT_SHORT, engine } }));
      expect(await jsonOn("jit")).toBe(await jsonOn("interpreter"));
    });
  });
});
