import { type Command, Option } from "commander";
import { withRoom } from "../base/arrays.js";
import type { Plan } from "../experiment/plan.js";
import type { Streams } from "../kernel/host.js";
import type { OrderOptions } from "../studies/order/order.js";
import { type AddCommand, examples } from "./command.js";
import { stopAtCtrlC } from "./ctrl-c.js";
import { EXIT_INTERRUPTED } from "./exit-codes.js";
import { overridesOf } from "./experiment-flags.js";
import { collect } from "./flags.js";
import { addGuests, isYaml, planOf } from "./guests.js";
import { hostStreams } from "./host-streams.js";
import { checkOutputs, htmlOption, type OutputFlags, writeJson, writeOutput, writePage } from "./output.js";
import { progressOnTerminal } from "./progress.js";

type Options = Pick<OrderOptions, "linker" | "for" | "map"> & OutputFlags & { out?: string; workload?: string[] };

/** Gives every run our standard input from its start, and reads no more of it than they ask for. Their output is dropped. */
function replayedStreams(): () => Streams {
  const host = hostStreams(false);
  let input = new Uint8Array(0);
  let known = 0;
  let hasEnded = false;
  return () => {
    let at = 0;
    return {
      read(length) {
        if (at + length > known && !hasEnded) {
          const more = host.read(at + length - known);
          if (!more) return undefined;
          hasEnded = more.length === 0;
          input = withRoom(input, known + more.length);
          input.set(more, known);
          known += more.length;
        }
        const bytes = input.subarray(at, Math.min(at + length, known));
        at += bytes.length;
        return bytes;
      },
      write: () => true,
    };
  };
}

async function orderCommand(_program: string, _args: string[], options: Options, command: Command): Promise<void> {
  const { plan, target } = await planOf(command);
  const { loadPlan } = await import("../run/run.js");
  const { orderPlans } = await import("../studies/order/order.js");
  const { hasUsersCode } = await import("./one-run.js");
  const { formatOrder } = await import("../report/order.js");
  const { out, json, html, workload: others = [] } = options;
  const plans: Plan[] = [plan];
  for (const other of others) {
    const isFile = isYaml(other) && !/\s/.test(other);
    plans.push(await loadPlan(isFile ? other : { processes: [{ run: other }] }, overridesOf(command.opts())));
  }
  const isStdoutTaken = checkOutputs({ out, json, html }, [target, options.for, options.map, ...others]);
  const environment = {
    newStreams: replayedStreams(),
    progress: progressOnTerminal(),
    ...stopAtCtrlC(plans.some(hasUsersCode)),
  };
  const result = await orderPlans(plans, options, environment).catch((error) => {
    if (!environment.signal?.aborted) throw error;
    process.exitCode = EXIT_INTERRUPTED;
  });
  if (!result) return;
  const isWritten = out !== undefined && writeOutput(out, result.text);
  const name = out === "-" ? "FILE" : out;
  const path = isWritten ? name : undefined;
  (isStdoutTaken ? process.stderr : process.stdout).write(formatOrder(result, path));
  if (json !== undefined) writeJson(json, result);
  await writePage(html, ({ orderPage }) => orderPage(result, path));
}

export const addOrder: AddCommand = (program) => {
  const linker = new Option("--linker <name>", "the linker to write for (default: the one that linked the file)");
  const command = program
    .command("order")
    .description("write a link order that makes a cold launch faster, and predict its gain")
    .addOption(linker.choices(["lld", "gold", "ld"]))
    .option("--out <file>", "write the ordering file; - is standard output")
    .option("--for <library>", "order this library, by its name or path, in place of the program")
    .option("--map <file>", "the file's link map, from -Wl,-Map, which says exactly what can move")
    .option("--workload <command>", "another command line or experiment file; give it once for each", collect);
  addGuests(command)
    .option("--json <file>", "write the result as JSON; - is standard output")
    .addOption(htmlOption())
    .addHelpText(
      "after",
      examples(
        "faultline order --linker lld --out app.order ./app --version",
        "faultline order --preset linux --device emmc --map app.map --out app.order --html order.html ./app",
        'faultline order --out app.order --workload "./app --help" ./app build',
        "faultline order --for libcodec.so --out codec.order ./player",
      ),
    )
    .action(orderCommand);
};
