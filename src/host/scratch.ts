import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileError } from "./files.js";

/** Temporary folders, each for the time of one piece of work. */
export class Scratch {
  private readonly folders = new Set<string>();

  async use<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
    let folder: string;
    try {
      folder = mkdtempSync(join(tmpdir(), "faultline-"));
    } catch (error) {
      throw fileError("write", tmpdir(), error);
    }
    this.folders.add(folder);
    try {
      return await work(folder);
    } finally {
      this.remove(folder);
    }
  }

  /** Removes those of work that was abandoned. */
  clear(): void {
    for (const folder of this.folders) this.remove(folder);
  }

  private remove(folder: string): void {
    rmSync(folder, { recursive: true, force: true });
    this.folders.delete(folder);
  }
}
