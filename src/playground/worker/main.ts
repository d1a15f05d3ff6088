/** The worker: it runs one set-up, as the page tells it to. */
import type { Request } from "../messages.js";
import { Session } from "./session.js";

let session: Session | undefined;

self.onmessage = ({ data }: MessageEvent<Request>) => {
  if ("load" in data) session = new Session(data.load, (report) => self.postMessage(report));
  else if ("walk" in data) session?.walk(data.walk);
  else session?.command(data.command);
};
