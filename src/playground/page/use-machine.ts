/** The machine that runs the present set-up. It starts afresh whenever that changes. */
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Command, Report, Target } from "../messages.js";
import type { Setup } from "../setup.js";
import { Connection } from "./connection.js";

/** Typing restarts the machine only once it has let up. */
const SETTLE_MS = 250;

const SILENT = "the machine does not answer; if it has your policy, look there for an endless loop, and then restart";

interface State extends Report {
  /** The snapshot is of the present set-up, and not left over from the last. */
  readonly isCurrent?: boolean;
  /** A command has had no answer yet. */
  readonly isWaiting?: boolean;
}

export interface Machine extends State {
  readonly target: Target | undefined;
  command(command: Command): void;
  walk(target: Target | undefined): void;
}

export function useMachine(setup: Setup, isHeld: boolean): Machine {
  const [state, setState] = useState<State>({ isBusy: false });
  const [target, setTarget] = useState<Target>();
  const connection = useRef<Connection | undefined>(undefined);
  const isSilent = useRef(false);

  const disconnect = (): void => {
    connection.current?.close();
    connection.current = undefined;
    isSilent.current = false;
  };
  const connect = (): Connection => {
    connection.current ??= new Connection(setup, {
      report(report) {
        isSilent.current = false;
        setState((last) => ({ snapshot: last.snapshot, isCurrent: last.isCurrent || "snapshot" in report, ...report }));
      },
      silent() {
        isSilent.current = true;
        setState((last) => ({ ...last, isBusy: false, isWaiting: false, error: SILENT }));
      },
    });
    return connection.current;
  };

  const { program, args, copies, ram, policy, prefetch, device, pool } = setup;
  useLayoutEffect(() => {
    setTarget(undefined);
    setState(({ snapshot }) => ({ isBusy: false, snapshot: isHeld ? undefined : snapshot }));
    const timer = isHeld ? undefined : setTimeout(connect, state.snapshot || state.error ? SETTLE_MS : 0);
    return () => {
      clearTimeout(timer);
      disconnect();
    };
  }, [isHeld, program, args, copies, ram, policy, prefetch, device, pool]);

  return {
    ...state,
    target,
    command(command) {
      if (isHeld) return;
      if (isSilent.current && command === "restart") disconnect();
      connect().send({ command });
      setState((last) => ({ ...last, isWaiting: true }));
    },
    walk(walk) {
      setTarget(walk);
      connection.current?.send({ walk });
    },
  };
}
