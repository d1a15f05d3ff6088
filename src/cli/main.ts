/** The `faultline` command: parses the arguments, runs one command, and turns any error into one line. */

import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../base/errors.js";
import { packagePath, readBytes } from "../host/files.js";
import { printable } from "../report/table.js";
import { paintFor } from "./colour.js";
import { examples } from "./command.js";
import { COMMANDS } from "./commands.js";
import { exitIfAllowed } from "./early-exit.js";
import { EXIT_BAD_INPUT, EXIT_RUN_ERROR } from "./exit-codes.js";
import { throwIfOutputLost } from "./output.js";

const errorExitCode = ["run", "profile"].includes(process.argv[2]) ? EXIT_RUN_ERROR : EXIT_BAD_INPUT;

function complain(message: string): void {
  console.error(`${paintFor(process.stderr)("red", "faultline:")} ${message.split("\n").map(printable).join("\n")}`);
}

const manifest: { version: string; description: string } = JSON.parse(
  readBytes(packagePath("package.json")).toString(),
);
const program = new Command("faultline")
  .description(manifest.description)
  .version(manifest.version)
  .enablePositionalOptions()
  .configureOutput({ outputError: (text) => complain(text.replace(/^error: /, "").trimEnd()) })
  .showHelpAfterError("(add --help for the options, and examples)")
  .addHelpText(
    "after",
    examples(
      "faultline run --ram 4M workload --pattern zipf --size 8M",
      "faultline replay --pages 7,0,1,2,0,3,0,4 --policy fifo,lru,min --frames 3",
      "faultline sweep examples/policies.yaml",
      "faultline help sweep",
    ),
  )
  .exitOverride();
for (const addCommand of COMMANDS) addCommand(program);

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") complain(`cannot write the output: ${error.message}`);
  process.exit(error.code === "EPIPE" ? process.exitCode : errorExitCode);
});
// With nowhere to complain, the work still goes on to its files and its exit code.
process.stderr.on("error", () => {});

program
  .parseAsync()
  .then(throwIfOutputLost)
  .catch((error: unknown) => {
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : errorExitCode;
    if (!(error instanceof CommanderError)) {
      complain(`${error instanceof InputError ? "" : "internal error: "}${messageOf(error)}`);
      if (process.env.FAULTLINE_DEBUG) console.error(error);
    }
  })
  // A failed write is reported a turn later.
  .then(() => setImmediate(exitIfAllowed));
