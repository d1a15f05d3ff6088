/** The page's end of one worker, which runs one set-up. A reader's code can only ever hang the worker. */
import type { Report, Request } from "../messages.js";
import type { Setup } from "../setup.js";

/** A worker from a data URL has no origin, so its code cannot reach what a site has stored. The script follows it. */
const LOADER = "data:text/javascript,onmessage=({data})=>(0,eval)(data)";

/** A busy worker reports several times a second. */
const SILENCE_MS = 5000;

export interface Listener {
  report(report: Report): void;
  /** The worker has work to do, and has said nothing for a long time. */
  silent(): void;
}

export class Connection {
  private readonly worker = new Worker(LOADER);
  private watchdog: ReturnType<typeof setTimeout> | undefined;

  constructor(
    setup: Setup,
    private readonly listener: Listener,
  ) {
    this.worker.onmessage = ({ data }: MessageEvent<Report>) => {
      this.expectReport(data.isBusy);
      listener.report(data);
    };
    this.worker.onerror = ({ message = "this browser cannot start the machine" }) => {
      this.expectReport(false);
      listener.report({ isBusy: false, error: message });
    };
    this.worker.postMessage(document.getElementById("worker")?.textContent);
    this.send({ load: setup });
  }

  send(request: Request): void {
    if (this.watchdog === undefined) this.expectReport(true);
    this.worker.postMessage(request);
  }

  close(): void {
    this.expectReport(false);
    this.worker.onmessage = null;
    this.worker.terminate();
  }

  private expectReport(isExpected: boolean): void {
    clearTimeout(this.watchdog);
    this.watchdog = isExpected ? setTimeout(() => this.listener.silent(), SILENCE_MS) : undefined;
  }
}
