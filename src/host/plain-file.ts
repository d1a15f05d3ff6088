import { readFileSync, statSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { formatSize } from "../base/units.js";
import { fileError } from "./files.js";

/** Reads a file that has an end, unlike a device or a pipe. `shown` names it in errors. */
export function readPlainFile(path: string, shown: string, maxBytes: number): Buffer {
  let cause: string;
  try {
    const stats = statSync(path);
    if (!stats.isFile() && !stats.isDirectory()) cause = "it is a pipe or a device; give a plain file";
    else if (stats.size > maxBytes) cause = `it is over the limit of ${formatSize(maxBytes)}`;
    else return readFileSync(path);
  } catch (error) {
    throw fileError("read", shown, error);
  }
  throw new InputError(`cannot read ${shown}: ${cause}`);
}
