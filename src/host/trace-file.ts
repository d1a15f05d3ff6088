/** Opens a trace in a file or a pipe. */
import { createReadStream, ReadStream, statSync } from "node:fs";
import type { ProgressListener, ProgressReport } from "../base/progress.js";
import { formatCount } from "../base/units.js";
import { readTrace } from "../traces/read.js";
import type { Trace, TraceSettings } from "../traces/trace.js";
import { fileError } from "./files.js";

const READ_BYTES = 1 << 20;
/** Reading runs a few pieces ahead of the work, so in a smaller file it says little of how far that has got. */
const MIN_BYTES_FOR_SHARE = 16 * READ_BYTES;

async function* namingErrors(name: string, stream: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* stream;
  } catch (error) {
    throw fileError("read", name, error);
  }
}

/** How much of a large file has been read. */
function shareRead(stream: unknown): number | undefined {
  if (!(stream instanceof ReadStream) || !stream.path) return undefined;
  const size = statSync(stream.path, { throwIfNoEntry: false })?.size ?? 0;
  return size >= MIN_BYTES_FOR_SHARE ? stream.bytesRead / size : undefined;
}

/** The trace in a file. `-` means standard input. */
export function traceFile(
  path: string,
  settings: TraceSettings = {},
  progress?: ProgressListener,
  signal?: AbortSignal,
): Trace {
  return async (sink) => {
    const name = path === "-" ? "standard input" : path;
    const stream = path === "-" ? process.stdin : createReadStream(path, { highWaterMark: READ_BYTES });
    let count = 0;
    const soFar = (): ProgressReport => ({ text: `${formatCount(count)} references`, share: shareRead(stream) });
    const stop = (): void => void stream.destroy(new Error("it was stopped"));
    signal?.addEventListener("abort", stop);
    try {
      return await readTrace(name, namingErrors(name, stream), settings, (references, pageCount) => {
        // One read of a compressed file can hold many references.
        signal?.throwIfAborted();
        sink(references, pageCount);
        count += references.length;
        progress?.(soFar);
      });
    } catch (error) {
      throw signal?.aborted ? signal.reason : error;
    } finally {
      signal?.removeEventListener("abort", stop);
      stream.destroy();
    }
  };
}
