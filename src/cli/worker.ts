import type { WorkerOptions } from "../studies/workers/queue/worker.js";
import { type AddCommand, examples } from "./command.js";
import { onInterrupt } from "./ctrl-c.js";
import { blameFlag } from "./flags.js";
import { remark } from "./output.js";
import { addThreadFlags } from "./study-flags.js";

export const addWorker: AddCommand = (program) => {
  const command = program
    .command("worker")
    .description("make the runs that sweep, check and fit put in a queue, until stopped")
    .requiredOption("--queue <url>", "the Redis server, as redis://HOST:PORT");
  addThreadFlags(command)
    .option("--allow-code", "run policy files from the queue; whoever can write to it can then do all that you can")
    .addHelpText(
      "after",
      examples(
        "faultline worker --queue redis://localhost:6379",
        "faultline worker --queue redis://localhost:6379 --threads 4 --timeout 1h --allow-code",
      ),
    )
    .action(async (options: Omit<WorkerOptions, "signal" | "report">) => {
      const { serve } = await import("../studies/workers/queue/worker.js");
      const interrupt = new AbortController();
      onInterrupt(() => interrupt.abort());
      await serve({ ...options, signal: interrupt.signal, report: remark }).catch(blameFlag);
    });
};
