/** Passes the guests' standard streams through to ours. The simulation never awaits, so this is all synchronous. */
import { fstatSync, readSync, writeSync } from "node:fs";
import { fileError } from "../host/files.js";
import type { Streams } from "../kernel/host.js";
import { progressLine } from "./progress.js";

const RETRY_MS = 1;

/** Gives the count of bytes moved: 0 if the other end has gone, or after a pause, undefined if it is not ready. */
function attempt(verb: "read" | "write", name: string, operation: () => number): number | undefined {
  try {
    return operation();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EPIPE" || code === "EOF" || code === "EBADF") return 0;
    if (code !== "EAGAIN" && code !== "EINTR") throw fileError(verb, name, error);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    return undefined;
  }
}

/** A read is filled whole, so that a result does not depend on how a pipe delivers. A terminal gives a line. */
function standardInput(): Streams["read"] {
  let held = Buffer.alloc(0);
  return (length) => {
    // Node makes a pipe or a terminal non-blocking when its stream is first asked for, so Ctrl-C is heard meanwhile.
    const { isTTY } = process.stdin;
    if (isTTY) progressLine?.makeWay("");
    while (held.length < length) {
      const bytes = Buffer.allocUnsafe(length - held.length);
      const count = attempt("read", "standard input", () => readSync(0, bytes));
      if (count === undefined) return undefined;
      held = Buffer.concat([held, bytes.subarray(0, count)]);
      if (isTTY) progressLine?.makeWay(bytes.subarray(0, count));
      if (count === 0 || isTTY) break;
    }
    const bytes = held.subarray(0, length);
    held = held.subarray(length);
    return bytes;
  };
}

/** What goes into a pipe may reach the terminal at any time, or through a pager, so it ends the progress for good. */
function clearTheWay(descriptor: 1 | 2, bytes: Uint8Array): void {
  if (descriptor === 2 || process.stdout.isTTY) progressLine?.makeWay(bytes);
  else if (fstatSync(descriptor).isFIFO()) progressLine?.stop();
}

/** With `--json -`, standard output is taken, and the guests' goes to standard error. */
export function hostStreams(isStdoutTaken: boolean): Streams {
  return {
    read: standardInput(),

    write(stream, bytes) {
      const descriptor = stream === "stdout" && !isStdoutTaken ? 1 : 2;
      if (progressLine) clearTheWay(descriptor, bytes);
      for (let done = 0; done < bytes.length; ) {
        const count = attempt("write", "the guest's output", () => writeSync(descriptor, bytes, done));
        if (count === 0) return false;
        done += count ?? 0;
      }
      return true;
    },
  };
}
