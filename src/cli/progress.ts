/** A line of progress on standard error, drawn only if that is a terminal. */
import type { ProgressListener, ProgressReport } from "../base/progress.js";

const BAR_COLUMNS = 24;
const ERASE_LINE = "\r\x1b[K";
const NEWLINE = 0x0a;

/** Work that ends sooner shows nothing, and nor does work that keeps printing. */
const QUIET_MS = 1500;
const REDRAW_MS = 200;

function canDraw(): boolean {
  return process.stderr.isTTY && process.env.TERM !== "dumb";
}

function barOf(share: number): string {
  return "█".repeat(Math.round(BAR_COLUMNS * Math.min(1, share))).padEnd(BAR_COLUMNS, "░");
}

/** What replaces the present line. It is too short to wrap. */
function drawing(line: string): string {
  return ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1);
}

export function showProgress(label: string, done: number, total: number): void {
  if (canDraw()) process.stderr.write(drawing(`${barOf(done / Math.max(1, total))} ${done}/${total} ${label}`));
}

export function clearProgress(): void {
  if (canDraw()) process.stderr.write(ERASE_LINE);
}

/** Progress on a terminal that guests and their users' policies write to as well. It keeps out of their way. */
class SharedLine {
  private readonly write = process.stderr.write.bind(process.stderr);
  private isDrawn = false;
  /** The cursor is after some text, such as a prompt, which drawing would erase. */
  private isMidLine = false;
  private dueMs = QUIET_MS;

  constructor() {
    for (const stream of [process.stdout, process.stderr]) {
      const write = stream.write.bind(stream) as (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;
      stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
        if (stream.isTTY) this.makeWay(chunk);
        else this.erase();
        return write(chunk, ...rest);
      };
    }
    process.on("exit", () => this.erase());
  }

  update(progress: () => ProgressReport): void {
    const nowMs = performance.now();
    if (nowMs < this.dueMs || this.isMidLine) return;
    const { text, share } = progress();
    this.write(drawing(share === undefined ? text : `${barOf(share)} ${text}`));
    this.isDrawn = true;
    this.dueMs = nowMs + REDRAW_MS;
  }

  /** Comes before `text` reaches the terminal. */
  makeWay(text: string | Uint8Array): void {
    this.erase();
    this.dueMs = Math.max(this.dueMs, performance.now() + QUIET_MS);
    if (text.length > 0) this.isMidLine = typeof text === "string" ? !text.endsWith("\n") : text.at(-1) !== NEWLINE;
  }

  stop(): void {
    this.erase();
    this.dueMs = Number.POSITIVE_INFINITY;
  }

  private erase(): void {
    if (this.isDrawn) this.write(ERASE_LINE);
    this.isDrawn = false;
  }
}

/** There is one terminal, so whoever writes past Node's streams finds the line here. */
export let progressLine: SharedLine | undefined;

/** Shows the progress of work that turns out to be long. Any output erases it, and so does the end of the process. */
export function progressOnTerminal(): ProgressListener | undefined {
  if (!canDraw()) return undefined;
  progressLine ??= new SharedLine();
  return (progress) => progressLine?.update(progress);
}
