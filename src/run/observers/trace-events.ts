/** A file in the JSON object form of Chrome's trace event format, which Perfetto reads. */
import { AtomicFile, type OnLost } from "../../host/atomic-file.js";

const TIMELINE_VERSION = 1;
const CHUNK_CHARACTERS = 1 << 16;

export interface TraceEvent {
  /** A span, an instant, a counter's value, or metadata. */
  ph: "X" | "i" | "C" | "M";
  name: string;
  cat?: string;
  pid: number;
  tid?: number;
  /** These two are in microseconds. */
  ts?: number;
  dur?: number;
  /** An instant belongs to a thread, or is global. */
  s?: "t" | "g";
  args?: Record<string, string | number | boolean>;
}

/** Takes events in any order of time, and keeps only a chunk of them in memory. The file appears whole at `close`. */
export class TraceEventFile {
  events = 0;
  private readonly file: AtomicFile;
  private chunk = '{"displayTimeUnit":"ns","traceEvents":[';

  constructor(path: string, onLost?: OnLost) {
    this.file = new AtomicFile(path, onLost);
  }

  add(event: TraceEvent): void {
    this.chunk += `${this.events++ > 0 ? "," : ""}\n${JSON.stringify(event)}`;
    if (this.chunk.length < CHUNK_CHARACTERS) return;
    this.file.write(this.chunk);
    this.chunk = "";
  }

  close(isComplete: boolean): void {
    this.file.write(`${this.chunk}\n],"otherData":${JSON.stringify({ version: TIMELINE_VERSION, isComplete })}}\n`);
    this.file.commit();
  }

  /** Leaves whatever was at the path before. Does nothing after `close`. */
  discard(): void {
    this.file.discard();
  }
}
