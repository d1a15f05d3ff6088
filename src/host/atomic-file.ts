import { closeSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { draftOf, fileError, writeAtomically } from "./files.js";

const COPY_BYTES = 1 << 20;

function copy(from: number, to: number): void {
  const bytes = Buffer.allocUnsafe(COPY_BYTES);
  for (let position = 0; ; ) {
    const count = readSync(from, bytes, 0, bytes.length, position);
    if (count === 0) return;
    writeFileSync(to, bytes.subarray(0, count));
    position += count;
  }
}

export type OnLost = (error: InputError) => void;

/**
 * A file that is written piece by piece and appears whole, or not at all. Until `commit`, the pieces are in a file that
 * has no name, so a process that is killed meanwhile leaves nothing behind. A pipe or a device gets them at once.
 */
export class AtomicFile {
  private descriptor: number | undefined;
  private readonly isDirect: boolean;

  private isLost = false;

  /** With `onLost`, a failure to write goes there and is not thrown, and the rest of the file is dropped. */
  constructor(
    private readonly path: string,
    private readonly onLost?: OnLost,
  ) {
    try {
      const draft = draftOf(path);
      this.isDirect = !draft;
      this.descriptor = draft ? openSync(draft.path, "w+", 0o600) : openSync(path, "w");
      if (draft) rmSync(draft.path);
    } catch (error) {
      throw fileError("write", path, error);
    }
  }

  write(data: string | Uint8Array): void {
    if (this.isLost) return;
    const descriptor = this.openDescriptor();
    try {
      writeFileSync(descriptor, data);
    } catch (error) {
      this.lose(fileError("write", this.path, error));
    }
  }

  /** Puts the file in its place. */
  commit(): void {
    if (this.isLost) return;
    const pieces = this.openDescriptor();
    try {
      if (!this.isDirect) writeAtomically(this.path, (descriptor) => copy(pieces, descriptor));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.lose(error);
    } finally {
      this.discard();
    }
  }

  /** Leaves whatever was at the path before. Does nothing after `commit`. */
  discard(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private lose(error: InputError): void {
    this.discard();
    if (!this.onLost) throw error;
    this.isLost = true;
    this.onLost(error);
  }

  private openDescriptor(): number {
    if (this.descriptor === undefined) throw new Error(`${this.path} is already closed`);
    return this.descriptor;
  }
}
