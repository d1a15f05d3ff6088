import { type Command, Option } from "commander";
import type { Logger } from "pino";
import { type AddCommand, examples } from "./command.js";
import { allowEarlyExit } from "./early-exit.js";
import { addGuests, planOf } from "./guests.js";
import { addInspectFlags, type InspectOptions, inspectionOf } from "./inspect-flags.js";
import { checkOutputs, htmlOption, loseOutput, writeJson, writePage } from "./output.js";
import { progressOnTerminal } from "./progress.js";

type Options = InspectOptions & {
  json?: string;
  html?: string;
  timeline?: string;
  record?: string;
  log?: string;
  verify?: boolean;
  quiet?: boolean;
};

/** Lines of JSON on standard error, with simulated time and nothing of the host. */
async function openLog(level: string): Promise<Logger> {
  const { default: pino } = await import("pino");
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, base: null, timestamp: false, formatters }, pino.destination({ fd: 2, sync: true }));
}

async function runCommand(_program: string, _args: string[], options: Options, command: Command): Promise<void> {
  const { simulateWatching } = await import("../run/watch.js");
  const { formatRun } = await import("../report/run.js");
  const { hasUsersCode, terminalRun } = await import("./one-run.js");
  const { plan, target } = await planOf(command);
  const { json, html, timeline, record } = options;
  const isStdoutTaken = checkOutputs({ json, html, timeline, record }, [target]);
  const terminal = terminalRun(plan, isStdoutTaken);
  const log = options.log === undefined ? undefined : await openLog(options.log);
  const progress = options.quiet || log ? undefined : progressOnTerminal();
  const { drive, conclude } = await inspectionOf(plan, options, terminal.environment);
  const environment = { ...terminal.environment, drive, log, progress, verify: options.verify, isLast: true };
  const wanted = { activity: html !== undefined, timeline, record, onLost: loseOutput };
  const { result, activity } = await simulateWatching(plan, environment, wanted);

  conclude?.();
  const exitCode = await terminal.conclude(result);
  if (!options.quiet) process.stderr.write(`\n${formatRun(result)}`);
  if (json !== undefined) writeJson(json, result);
  if (activity) await writePage(html, ({ runPage }) => runPage(result, activity));
  process.exitCode = exitCode;
  if (!drive && !hasUsersCode(plan)) allowEarlyExit();
}

export const addRun: AddCommand = (program) => {
  addInspectFlags(addGuests(program.command("run")))
    .description("run a program or an experiment file, and say what paging cost")
    .option("--json <file>", "write the result as JSON; - is standard output")
    .addOption(htmlOption())
    .option("--timeline <file>", "write what each task and the device did as a Chrome trace, for Perfetto")
    .option("--record <file>", "write the page references, for replay and curve")
    .addOption(new Option("--log <level>", "log to standard error; debug shows each fault").choices(["info", "debug"]))
    .option("--verify", "check the kernel's invariants as it runs")
    .option("--quiet", "print no summary")
    .addHelpText(
      "after",
      examples(
        "faultline run /bin/ls /",
        "faultline run --host --ram 8M python3 script.py",
        "faultline run --ram 4M --policy lru workload zipf --size 8M",
        "faultline run --ram 1M --device hdd --json result.json ./program.c input.txt",
        "faultline run --ram 2M --html run.html --timeline run.trace.json workload phases",
        "faultline run --explain examples/hello.s",
        "faultline run --gdb 1234 --ram 1M ./program.c",
        "faultline run --policy aging:period=10ms experiment.yaml",
      ),
    )
    .action(runCommand);
};
