import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../src/library/runs.js";
import { experimentOf, GUEST_FILE, POLICY_FILE } from "../../src/playground/setup.js";

/** Saves a set-up's files in `folder`, and runs it there as Node would. */
export function runInNode(setup, folder) {
  const { program, policy } = setup;
  if (program.source) writeFileSync(join(folder, GUEST_FILE), program.source);
  if (program.file) writeFileSync(join(folder, program.file), program.bytes);
  if (policy.source) writeFileSync(join(folder, POLICY_FILE), policy.source);
  writeFileSync(join(folder, "setup.yaml"), JSON.stringify(experimentOf(setup)));
  return run(join(folder, "setup.yaml"));
}
