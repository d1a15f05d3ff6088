import type { EstimateOptions } from "../studies/estimate/estimate.js";
import { type AddCommand, examples } from "./command.js";
import { blameFlag, joined } from "./flags.js";
import { checkOutputs, htmlOption, type OutputFlags, writeJson, writePage } from "./output.js";
import { clearProgress, showProgress } from "./progress.js";

export const addEstimate: AddCommand = (program) => {
  program
    .command("estimate")
    .description("estimate a program's fault rate function from a model of its design")
    .argument("<model.yaml...>", "a model; several are taken as programs that share one memory")
    .option("--fault-rate <rates>", "find the RAM needed for these faults a second, such as 100,300", joined)
    .option("--frames <counts>", "find the fault rate in these numbers of frames", joined)
    .option("--ram <sizes>", "find the fault rate in these amounts of RAM, such as 8M,16M", joined)
    .option("--alternative <name>", "take one of the model's alternatives as the design")
    .option("--validate", "run a guest that follows the model, and set its fault rates beside the estimate")
    .option("--policy <names>", "the policies to run that guest under (default: lfu,lru)", joined)
    .option("--seed <number>", "the seed of that guest's choices (default: 1)")
    .option("--svg <file>", "write the chart as SVG; - is standard output")
    .option("--json <file>", "write the estimate as JSON; - is standard output")
    .addOption(htmlOption())
    .addHelpText(
      "after",
      examples(
        "faultline estimate examples/fault-rate.yaml --validate",
        "faultline estimate examples/session-monitor.yaml --fault-rate 300 --ram 10M",
      ),
    )
    .action(async (models: string[], { json, svg, html, ...options }: EstimateOptions & OutputFlags) => {
      const isStdoutTaken = checkOutputs({ json, svg, html }, models);
      const { estimate } = await import("../studies/estimate/estimate.js");
      const { formatEstimate } = await import("../report/estimate.js");
      const progress = (done: number, total: number): void => showProgress("runs", done, total);
      const result = await estimate(models, { ...options, progress })
        .catch(blameFlag)
        .finally(clearProgress);
      if (!isStdoutTaken) process.stdout.write(formatEstimate(result));
      if (json !== undefined) writeJson(json, result);
      await writePage(html, ({ estimatePage }) => estimatePage(result));
      await writePage(svg, ({ estimateSvg }) => estimateSvg(result));
    });
};
