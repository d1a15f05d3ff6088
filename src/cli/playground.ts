import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { InputError } from "../base/errors.js";
import { packagePath, readBytes } from "../host/files.js";
import { type AddCommand, examples } from "./command.js";
import { checkOutputs, remark, writeOutput } from "./output.js";

const USUAL_FILE = "faultline-playground.html";

async function playground({ out, open = out === undefined }: { out?: string; open?: boolean }): Promise<void> {
  const path = out ?? USUAL_FILE;
  const isPiped = checkOutputs({ out: path });
  if (isPiped && open) throw new InputError("--open needs a file; give --out one in place of -");
  const isWritten = writeOutput(path, readBytes(packagePath("build", "playground.html")).toString());
  if (isPiped || !isWritten) return;
  // Nothing says whether a browser has really started.
  const url = pathToFileURL(resolve(path)).href;
  remark(open ? `wrote ${path}; if no browser starts, open ${url}` : `wrote ${path}; open ${url} in a browser`);
  if (open) (await import("../host/browser.js")).openInBrowser(url);
}

export const addPlayground: AddCommand = (program) => {
  program
    .command("playground")
    .description("write a page on which to watch the machine page, and open it")
    .option("--out <file>", `only write the page, to this file; - is standard output (default: ${USUAL_FILE})`)
    .option("--open", "open it even with --out")
    .addHelpText("after", examples("faultline playground", "faultline playground --out paging.html"))
    .action(playground);
};
