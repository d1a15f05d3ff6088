/** A set-up: all that a reader can choose in the playground, and the experiment that it stands for. */
import * as z from "zod";
import { InputError } from "../base/errors.js";
import { group, size } from "../base/settings.js";
import { splitWords } from "../experiment/words.js";

/** The names that the editors' texts have in errors and results, and that they are saved under. */
export const GUEST_FILE = "guest.s";
export const POLICY_FILE = "policy.ts";

/** The page draws every frame. */
const MAX_RAM_BYTES = 32 << 20;
export const MAX_COPIES = 16;

const name = z.string().min(1).max(255);
const code = group({ source: z.string() });

export const setupSchema = group({
  program: z.union([code, group({ guest: name }), group({ file: name, bytes: z.custom<Uint8Array>() })]),
  args: z.string(),
  copies: z.int().min(1).max(MAX_COPIES),
  ram: z.string(),
  policy: z.union([name, code]),
  prefetch: name,
  device: name,
  /** Whether the kernel evicts ahead of need, to keep a free pool. */
  pool: z.boolean(),
  /** The lesson whose text is shown, and the words of whoever shared the set-up. */
  lesson: name.optional(),
  note: z.string().optional(),
});

export type Setup = z.output<typeof setupSchema>;

export function programName({ program }: Setup): string {
  return "source" in program ? GUEST_FILE : "guest" in program ? program.guest : program.file;
}

function policyName({ policy }: Setup): string {
  return typeof policy === "string" ? policy : POLICY_FILE;
}

export function experimentOf(setup: Setup) {
  const { ram, device, prefetch, pool, copies } = setup;
  const args = splitWords(setup.args);
  if (!args) throw new InputError("the arguments have a quote that is not closed; close it");
  if ((size.safeParse(ram).data ?? 0) > MAX_RAM_BYTES) {
    throw new InputError(`${ram} is more RAM than the playground can draw; give it at most 32M, or use faultline run`);
  }
  return {
    machine: { ram, device },
    kernel: { policy: policyName(setup), prefetch, ...(pool ? {} : { pool: "none" as const }) },
    processes: [{ run: [programName(setup), ...args], count: copies }],
  };
}
