/** Plans a set-up from what the page holds, as src/experiment/host-plan.ts does from the host's files. */
import { guests } from "playground:files";
import { sha256 as digestOf } from "@noble/hashes/sha2";
import { encodeUtf8, toHex } from "../../base/bytes.js";
import { lookUp } from "../../base/component.js";
import { InputError } from "../../base/errors.js";
import { type Plan, planFrom } from "../../experiment/plan.js";
import { elfOf, type Program } from "../../kernel/linux/launch.js";
import type { Tools } from "../../toolchain/assembler/index.js";
import { GUESTS } from "../../toolchain/guests.js";
import { experimentOf, GUEST_FILE, POLICY_FILE, type Setup } from "../setup.js";

const sha256 = (bytes: Uint8Array): string => toHex(digestOf(bytes));

function noFile(name: string): never {
  throw new InputError(`the playground has no files, so it cannot read ${name}`);
}

async function assembleText(source: string): Promise<Program> {
  const tools: Tools = {
    read: (path, shown) => (path === GUEST_FILE ? encodeUtf8(source) : noFile(shown)),
    beside: (_, name) => `./${name}`,
    compile(_, shown) {
      throw new InputError(
        `${shown} needs a compiler, which the playground lacks; use AT&T syntax, and start at _start`,
      );
    },
  };
  const { assemble } = await import("../../toolchain/assembler/index.js");
  return { name: GUEST_FILE, ...(await assemble(GUEST_FILE, GUEST_FILE, tools)) };
}

export async function loadProgram({ program }: Setup): Promise<Program> {
  if ("guest" in program) {
    const { name, complete } = lookUp("guest", GUESTS, program.guest);
    return { name, bytes: complete?.(guests[name]) ?? guests[name] };
  }
  const loaded =
    "source" in program ? await assembleText(program.source) : { name: program.file, bytes: program.bytes };
  if (elfOf(loaded).interpreter !== undefined) {
    throw new InputError(`${loaded.name} needs shared libraries, which the playground lacks; link it with -static`);
  }
  return loaded;
}

export function planOf(setup: Setup, program: Program): Promise<Plan> {
  const { policy } = setup;
  return planFrom(experimentOf(setup), {
    view: () => ({ folder: "/", isHost: false }),
    program: async () => program,
    libraries: () => ({ entries: [], cached: [] }),
    async module(name) {
      if (typeof policy === "string" || name !== POLICY_FILE) return noFile(name);
      const { runModule } = await import("./policy-module.js");
      const sourceHash = sha256(encodeUtf8(`${policy.source}\0`)).slice(0, 16);
      return { exports: runModule(policy.source), stem: "policy", sourceHash };
    },
    scenarios: noFile,
    sha256,
  });
}
