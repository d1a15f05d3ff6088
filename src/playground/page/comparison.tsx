/** The finished runs of one program, side by side. */
import { useRef } from "preact/hooks";
import { formatCount, formatSize, formatTime } from "../../base/units.js";
import type { RunResult } from "../../run/result.js";
import { Panel } from "./panel.js";

const MAX_RUNS = 8;

/** The settings that tell runs apart. */
function settingsOf({ config: { machine, kernel, processes } }: RunResult): string[] {
  const [{ run, count }] = processes;
  const { name, sourceHash } = kernel.policy;
  const prefetchers = [kernel.prefetch].flat().map((each) => (each === "none" ? "no prefetcher" : each.name));
  return [
    typeof sourceHash === "string" ? `${name} ${sourceHash.slice(0, 4)}` : name,
    formatSize(machine.ram),
    count === 1 ? "1 copy" : `${count} copies`,
    prefetchers.join(" and "),
    machine.device.name,
    kernel.pool.high > 0 ? "a pool" : "no pool",
    run.slice(1).join(" ") || "no arguments",
  ];
}

export function Comparison({ result }: { result: RunResult | undefined }) {
  const kept = useRef<RunResult[]>([]);
  if (result && !kept.current.includes(result)) {
    const programOf = ({ config }: RunResult) => config.processes[0].sha256;
    const isRival = (other: RunResult) =>
      programOf(other) === programOf(result) && JSON.stringify(other.config) !== JSON.stringify(result.config);
    kept.current = [...kept.current.filter(isRival), result].slice(-MAX_RUNS);
  }
  const runs = kept.current;
  if (runs.length < 2) return null;
  const settings = runs.map(settingsOf);
  const differs = (_: string, column: number) => settings.some((row) => row[column] !== settings[0][column]);
  return (
    <Panel title="Runs so far" class="lead">
      <table>
        <thead>
          <tr>
            <th>set-up</th>
            <th class="figure">major</th>
            <th class="figure">minor</th>
            <th class="figure">all</th>
            <th class="figure">time</th>
          </tr>
        </thead>
        <tbody>
          {runs.map(({ faults, simulatedNs }, index) => (
            <tr key={index}>
              <td class="long">{settings[index].filter(differs).join(", ")}</td>
              <td class="figure">{formatCount(faults.major)}</td>
              <td class="figure">{formatCount(faults.minor)}</td>
              <td class="figure">{formatCount(faults.total)}</td>
              <td class="figure">{formatTime(simulatedNs)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Panel>
  );
}
