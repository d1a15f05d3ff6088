/** What `run` and `profile` share: a run that has the terminal's streams, and what is said of how it ended. */
import type { Plan } from "../experiment/plan.js";
import type { Kernel } from "../kernel/kernel.js";
import { signalNumber } from "../kernel/signals/numbers.js";
import { formatFailure } from "../report/run.js";
import { CrashStacks } from "../run/crash-stacks.js";
import type { RunResult } from "../run/result.js";
import { firstFailure } from "../run/run-failure.js";
import type { RunEnvironment } from "../run/simulate.js";
import { unseenFileHint } from "../run/unseen-file.js";
import { stopAtCtrlC } from "./ctrl-c.js";
import { EXIT_INTERRUPTED, EXIT_RUN_ERROR, EXIT_SIGNAL_BASE } from "./exit-codes.js";
import { hostStreams } from "./host-streams.js";
import { remark } from "./output.js";

/** The code of the first process that the experiment started and that failed. */
function exitCodeOf({ end, processes }: RunResult): number {
  if (end === "time") return 0;
  if (end === "deadlock") return EXIT_RUN_ERROR;
  if (end === "interrupt") return EXIT_INTERRUPTED;
  const failed = firstFailure(processes);
  return failed?.signal ? EXIT_SIGNAL_BASE + signalNumber(failed.signal) : (failed?.exitCode ?? 0);
}

export function hasUsersCode({ policy, scheduler, prefetchers }: Plan): boolean {
  return [policy, scheduler, ...prefetchers].some(({ settings }) => "sourceHash" in settings);
}

export interface TerminalRun {
  readonly environment: RunEnvironment;
  /** Says what went wrong, if anything did, and gives the exit code. */
  conclude(result: RunResult): Promise<number>;
}

export function terminalRun(plan: Plan, isStdoutTaken: boolean, debugFolders?: readonly string[]): TerminalRun {
  let kernel: Kernel | undefined;
  let crashes: CrashStacks | undefined;
  const warn = (message: string): void => remark(`warning: ${message}`);
  const loadDebugFiles = async () =>
    (await import("../run/debug-files.js")).debugOptionsOf(plan, { debugFolders, warn });
  return {
    environment: {
      prepare(booted) {
        kernel = booted;
        crashes = new CrashStacks(booted);
      },
      streams: hostStreams(isStdoutTaken),
      warn,
      ...stopAtCtrlC(hasUsersCode(plan)),
    },

    /** A result has nothing of the host in it, but these backtraces may use the host's debug files. */
    async conclude(result) {
      const backtraces = await crashes?.backtraces(loadDebugFiles);
      const processes = result.processes.map((each) => ({ ...each, backtrace: backtraces?.get(each.pid) ?? [] }));
      process.stderr.write(formatFailure({ ...result, processes }));
      const hint =
        kernel && processes.some(({ exitCode, signal }) => exitCode || signal) && unseenFileHint(plan, kernel);
      if (hint) remark(hint);
      return exitCodeOf(result);
    },
  };
}
