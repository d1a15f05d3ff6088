import type { Command, Option } from "commander";
import { InputError } from "../base/errors.js";
import type { CurveOptions } from "../studies/replay/curve.js";
import { type AddCommand, examples } from "./command.js";
import { blameFlag, joined } from "./flags.js";
import { addGuestFlags, filesOf, isYaml, programOf, settingsOf, startsWithProgram, takeLateOptions } from "./guests.js";
import { checkOutputs, writeJson, writePage } from "./output.js";
import { progressOnTerminal } from "./progress.js";
import { addTraceFlags, outputWidth } from "./trace-flags.js";

/** Enough that a lone program is measured without paging. */
const AMPLE_RAM = "1G";

/** Tells a program with its arguments from an experiment or a trace, which take none. */
async function sourceOf(command: Command, own: readonly Option[]): Promise<CurveOptions> {
  if (await startsWithProgram(command)) {
    // Unlike the other commands, this one takes its own options after a program too.
    const { operands, unknown } = takeLateOptions(command, own);
    const experiment = { machine: { ram: AMPLE_RAM }, ...programOf(command, [...operands, ...unknown]) };
    return { experiment, set: await settingsOf(command, experiment, ["ram"]) };
  }
  const [file, extra] = filesOf(command);
  if (extra !== undefined)
    throw new InputError(`${file} is not a program, so nothing can follow it, as "${extra}" does`);
  if (file && isYaml(file)) return { experiment: file, set: await settingsOf(command, file, ["ram"]) };
  if (command.opts().time) throw new InputError("--time ends a guest's run; for a trace, see --reference-time");
  const stray = command.options.find((option) => !own.includes(option) && option.attributeName() in command.opts());
  if (stray) throw new InputError(`${stray.long} is for a program, not a trace`);
  return { trace: file };
}

async function curveCommand(command: Command, own: readonly Option[]): Promise<void> {
  const source = await sourceOf(command, own);
  const given = own.map((option) => [option.attributeName(), command.getOptionValue(option.attributeName())]);
  const { json, svg, html, time: _, ...options } = Object.fromEntries(given);
  if (command.args.length === 0 && options.pages === undefined)
    throw new InputError("give a trace, a program or an experiment file, as in `faultline curve workload zipf`");
  const isStdoutTaken = checkOutputs({ json, svg, html }, [command.args[0]]);
  const { curve } = await import("../studies/replay/curve.js");
  const { formatCurve } = await import("../report/curve.js");
  const { formatTraceSummary } = await import("../report/trace.js");
  const blame = (error: unknown) => {
    const [name] = (error as { path?: unknown[] }).path ?? [];
    if (Object.hasOwn(options, String(name))) return blameFlag(error);
    throw error;
  };
  const result = await curve({ ...options, ...source, progress: progressOnTerminal() }).catch(blame);
  process.stderr.write(formatTraceSummary(result.trace));
  if (!isStdoutTaken) process.stdout.write(formatCurve(result, outputWidth()));
  if (json !== undefined) writeJson(json, result);
  await writePage(html, ({ curvePage }) => curvePage(result));
  await writePage(svg, ({ curveSvg }) => curveSvg(result));
}

export const addCurve: AddCommand = (program) => {
  const command = program
    .command("curve")
    .description("find LRU's faults at every size of memory, the working set, and the RAM needed")
    .usage("[options] TRACE | PROGRAM [ARG...] | EXPERIMENT.yaml")
    .argument("[source...]", "a trace (- is standard input), or guests to run; -- sets their arguments apart")
    .option("--fault-rate <rates>", "find the RAM needed for at most these faults a second", joined)
    .option("--frames <counts>", "tabulate these sizes of memory: 3,4 or 1-8 or 16-1024:x2", joined)
    .option("--ram <sizes>", "tabulate these sizes in bytes: 4M,8M or 1M-64M:x2", joined)
    .option("--time <time>", "end a guest's run at this simulated time");
  const own = [...addTraceFlags(command).options];
  addGuestFlags(command.optionsGroup("Running a guest:"))
    .addHelpText(
      "after",
      examples(
        "faultline curve gcc.trace.gz --svg gcc.svg",
        "faultline curve workload zipf --size 4M --fault-rate 500000",
      ),
    )
    .action(() => curveCommand(command, own));
};
