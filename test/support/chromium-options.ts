import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** How tests and benchmarks launch Chromium. There is no path if it is not installed. */
export const CHROMIUM = {
  executablePath: process.env.PATH.split(delimiter)
    .map((each) => join(each, "chromium"))
    .find(existsSync),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
};
