/** The machine that runs the present set-up. It starts afresh whenever that changes. */
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Command, Report, Target } from "../messages.js";
import type { Setup } from "../setup.js";
import { Connection } from "./connection.js";

/** Typing restarts the machine only once it has let up. */
const SETTLE_MS = 250;

interface State extends Report {
  /** The snapshot is of the present set-up, and not left over from the last. */
  readonly isCurrent?: boolean;
  /** A command has had no answer yet. */
  readonly isWaiting?: boolean;
  /** The worker may be stuck, or the computer only slow. The next report, if one comes, clears this. */
  readonly isSilent?: boolean;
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

  const disconnect = (): void => {
    connection.current?.close();
    connection.current = undefined;
  };
  const connect = (): Connection => {
    connection.current ??= new Connection(setup, {
      report(report) {
        setState((last) => ({ snapshot: last.snapshot, isCurrent: last.isCurrent || "snapshot" in report, ...report }));
      },
      silent: () => setState((last) => ({ ...last, isSilent: true })),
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
      if (state.isSilent && command === "restart") disconnect();
      connect().send({ command });
      setState((last) => ({ ...last, isWaiting: true }));
    },
    walk(walk) {
      setTarget(walk);
      connection.current?.send({ walk });
    },
  };
}
