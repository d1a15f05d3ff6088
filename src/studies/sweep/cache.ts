/** Results that are kept as they finish: one file each, named by the hash of all that decided it. */
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../base/errors.js";
import { openView, type View } from "../../experiment/view.js";
import { fileError, writeAtomically } from "../../host/files.js";
import { sha256 } from "../../host/hashes.js";
import type { SweptResult } from "../workers/runner.js";
import type { Success } from "../workers/threads/job.js";

const CACHE_VERSION = 1;

export class Cache {
  private isFailing = false;

  /** Makes the folder if need be, and then hides it from git. `warn` is told once if results cannot be kept. */
  constructor(
    private readonly folder: string,
    private readonly warn: (message: string) => void = () => {},
  ) {
    if (existsSync(`${folder}/`)) return;
    try {
      mkdirSync(folder, { recursive: true });
    } catch (error) {
      const isFull = ["ENOSPC", "EDQUOT"].includes((error as NodeJS.ErrnoException).code ?? "");
      const { message } = fileError("write", folder, error);
      if (!isFull) throw new InputError(`${message}; choose another folder with --cache`);
      this.fail(message);
    }
    this.write(join(folder, ".gitignore"), "*\n");
  }

  /**
   * Gives the run that has this key, if `view` still holds what it read there. An entry that is damaged, or of another
   * version, is as good as absent: the run is made again.
   */
  get(key: string, view?: View): Success<SweptResult> | undefined {
    try {
      const { version, checksum, run } = JSON.parse(readFileSync(this.pathOf(key), "utf8"));
      if (version !== CACHE_VERSION || checksum !== sha256(key + JSON.stringify(run))) return undefined;
      return view && openView(view)?.stillHolds(run.rootInputs) === false ? undefined : run;
    } catch {
      return undefined;
    }
  }

  put(key: string, run: Success<SweptResult>): void {
    const checksum = sha256(key + JSON.stringify(run));
    this.write(this.pathOf(key), `${JSON.stringify({ version: CACHE_VERSION, checksum, run })}\n`);
  }

  /** The runs themselves are worth more than a record of them, so a failure here stops nothing. */
  private write(path: string, text: string): void {
    try {
      writeAtomically(path, text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.fail(error.message);
    }
  }

  private fail(message: string): void {
    if (!this.isFailing) this.warn(`warning: ${message}; the runs go on, but may not be kept for next time`);
    this.isFailing = true;
  }

  private pathOf(key: string): string {
    return join(this.folder, `${key}.json`);
  }
}
