import type { ReplayOptions } from "../studies/replay/replay.js";
import { type AddCommand, examples } from "./command.js";
import { blameFlag, joined } from "./flags.js";
import { checkOutputs, type OutputFlags, writeJson, writePage } from "./output.js";
import { progressOnTerminal } from "./progress.js";
import { addTraceFlags, outputWidth } from "./trace-flags.js";

export const addReplay: AddCommand = (program) => {
  const command = program
    .command("replay")
    .description("count the faults of a trace under replacement policies")
    .argument("[trace]", "a trace in any known format, plain, gzip, zstd or xz; - is standard input")
    .option("--policy <policies>", "names, your own files, min, or all (default: lru,min)", joined)
    .option("--frames <counts>", "sizes of memory: 3,4 or 1-8 or 100-500:50 or 16-1024:x2 (default: 3,4)", joined)
    .option("--ram <sizes>", "sizes of memory in bytes: 4M,8M or 1M-64M:x2", joined)
    .option("--steps", "show the frames, their bits and the hand after each reference")
    .option("--seed <number>", "the seed of the random policy (default: 1)")
    .option("--export <file>", "also write the trace as .txt, .csv, .rw or .din, or else as a recording");
  addTraceFlags(command)
    .addHelpText(
      "after",
      examples(
        "faultline replay --pages 1,2,3,4,1,2,5,1,2,3,4,5 --policy fifo --frames 3,4 --steps",
        "faultline replay --pages 1w,2,3,1,4,2w,5 --policy clock --frames 3 --steps",
        "faultline replay gcc.trace.gz --policy clock,arc,./mine.ts,min --frames 16-1024:x2",
        "valgrind --tool=lackey --trace-mem=yes ls 2>&1 | faultline replay - --frames 32",
      ),
    )
    .action(async (trace: string | undefined, { json, svg, html, ...options }: ReplayOptions & OutputFlags) => {
      const isStdoutTaken = checkOutputs({ json, svg, html, export: options.export }, [trace]);
      const { replay } = await import("../studies/replay/replay.js");
      const { formatReplay } = await import("../report/replay.js");
      const { formatTraceSummary } = await import("../report/trace.js");
      const result = await replay({ ...options, trace, progress: progressOnTerminal() }).catch(blameFlag);
      process.stderr.write(formatTraceSummary(result.trace));
      if (!isStdoutTaken) process.stdout.write(formatReplay(result, outputWidth()));
      if (json !== undefined) writeJson(json, result);
      await writePage(html, ({ replayPage }) => replayPage(result));
      await writePage(svg, ({ replaySvg }) => replaySvg(result));
    });
};
