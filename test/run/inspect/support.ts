import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../../src/host/files.js";
import { Explainer } from "../../../src/run/inspect/explainer.js";
import { Inspector } from "../../../src/run/inspect/inspector.js";
import { compileFile } from "../../support/guests.js";
import { runExperiment } from "../../support/runs.js";

export const MODES = ["i386", "x86-64"];

/** Builds one of the C files in programs/, with debugging information. */
export function program(name, { flags = [], ...options } = {}) {
  const path = packagePath("test", "run", "inspect", "programs", `${name}.c`);
  return compileFile(path, { ...options, flags: ["-g", ...flags] });
}

/** Writes a file of assembly, and gives its path. */
export function assembly(folder, name, text) {
  const path = join(folder, `${name}.s`);
  writeFileSync(path, text);
  return path;
}

/** Runs a command under an inspector for as long as `use` likes, and then to its end. `faults` has every explanation. */
export async function inspect(command, set, use, environment = {}) {
  const faults = [];
  const drive = async (simulation) => {
    const inspector = new Inspector(simulation);
    new Explainer(simulation.kernel, (fault) => faults.push(fault));
    use(inspector, faults);
    inspector.detach();
  };
  return { ...(await runExperiment({ processes: [{ run: command }] }, { set, drive, ...environment })), faults };
}
