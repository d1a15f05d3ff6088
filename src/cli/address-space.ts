/**
 * V8 reserves about 10 GiB of address space around each Wasm memory, so that it need check no bounds. Under `ulimit -v`
 * that fails. Node has a flag to check bounds instead, but takes it only at its start.
 */
import { readFileSync } from "node:fs";

const FLAG = "--disable-wasm-trap-handler";

function isLimited(): boolean {
  try {
    return process.platform === "linux" && /^Max address space +\d/m.test(readFileSync("/proc/self/limits", "latin1"));
  } catch {
    return false;
  }
}

export function needsRestart(): boolean {
  if (!isLimited() || process.execArgv.includes(FLAG) || process.env.NODE_OPTIONS?.includes(FLAG)) return false;
  return process.allowedNodeEnvironmentFlags.has(FLAG);
}

/** Whether this process is in its terminal's foreground group, wherever its streams lead. */
function isInForeground(): boolean {
  const stat = readFileSync("/proc/self/stat", "latin1");
  const [_state, _parent, group, _session, _terminal, foreground] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return group === foreground;
}

/** Runs the same command line in a Node that has the flag, and ends as that does. */
export async function restart(): Promise<void> {
  const { spawn } = await import("node:child_process");
  const child = spawn(process.execPath, [FLAG, ...process.execArgv, ...process.argv.slice(1)], { stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    // A terminal sends Ctrl-C to both processes, and a second one would kill the command before it has reported.
    process.on(signal, () => (signal === "SIGINT" && isInForeground()) || child.kill(signal));
  }
  child.on("error", (error) => {
    console.error(`faultline: cannot start Node again with ${FLAG}, which ulimit -v needs: ${error.message}`);
    process.exitCode = 1;
  });
  child.on("exit", (code, signal) => {
    process.exitCode = code ?? 1;
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  });
}
