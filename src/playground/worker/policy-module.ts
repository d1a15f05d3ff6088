/** Runs the text of a policy, as src/host/user-module.ts runs a file. */
import { transform } from "sucrase";
import * as zod from "zod";
import { definePolicy } from "../../policies/policy.js";

const PROVIDED = new Map(Object.entries({ faultline: { definePolicy }, zod }));

function load(name: string): unknown {
  if (!PROVIDED.has(name)) throw new Error(`it imports ${name}, and here only faultline and zod can be imported`);
  return PROVIDED.get(name);
}

/** Gives its exports. Each call runs it afresh, so a replay meets none of an earlier run's variables. */
export function runModule(source: string): Record<string, unknown> {
  const { code } = transform(source, { transforms: ["typescript", "imports"], disableESTransforms: true });
  const module = { exports: {} };
  new Function("module", "exports", "require", code)(module, module.exports, load);
  return module.exports ?? {};
}
