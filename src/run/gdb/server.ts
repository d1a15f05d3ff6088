/** Lets GDB debug the first process of a run. */
import type { Task } from "../../kernel/process/task.js";
import { Inspector } from "../inspect/inspector.js";
import type { RunResult } from "../result.js";
import type { Simulation } from "../simulation.js";
import { acceptGdb, type Connection } from "./connection.js";
import { advanceInTurns } from "./execution.js";
import { Stub, type StubHost } from "./stub.js";

export interface GdbOptions extends StubHost {
  readonly port: number;
  /** Told where to connect, once the process is ready. */
  readonly listening: (address: string) => void;
  readonly warn?: (message: string) => void;
}

async function converse(connection: Connection, stub: Stub, signal: AbortSignal | undefined): Promise<void> {
  const hangUp = (): void => connection.close();
  signal?.addEventListener("abort", hangUp);
  try {
    while (!stub.isOver) {
      const packet = await connection.receive();
      if (packet === undefined) break;
      const answer = await stub.answer(packet);
      if (answer !== undefined) connection.send(answer);
    }
  } finally {
    signal?.removeEventListener("abort", hangUp);
    stub.close();
    hangUp();
  }
}

/**
 * Runs up to the first instruction of the first process that is not in the background, and waits there for GDB. When
 * GDB has gone, the rest of the run is the caller's, unless it has been aborted.
 */
export async function serveGdb(simulation: Simulation, options: GdbOptions): Promise<RunResult["end"] | undefined> {
  const { signal } = options;
  const inspector = new Inspector(simulation);
  const first = () => simulation.kernel.processes.all.find(({ isBackground }) => !isBackground);
  const when = (entering: Task | undefined): boolean => entering !== undefined && entering.process === first();
  const pause = await advanceInTurns(inspector, { when }, options);
  const process = first();
  if (pause?.reason === "when" && process) {
    const connection = await acceptGdb(options.port, options.listening, signal);
    if (connection) await converse(connection, new Stub(connection, inspector, process, options), signal);
  } else if (pause) options.warn?.("the run ended before its first process could start, so GDB had nothing to debug");
  if (signal?.aborted) return "interrupt";
  inspector.detach();
  return undefined;
}
