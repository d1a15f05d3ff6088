/** Swap, the run queue and the fault rate. */
import { counted, formatCount, formatNumber, formatTime } from "../../base/units.js";
import { formatPage } from "../../run/inspect/pages.js";
import type { Snapshot } from "../messages.js";
import { Panel } from "./panel.js";

const MAX_TASKS_SHOWN = 16;

export function Swap({ snapshot: { swap, swapLabels, counts } }: { snapshot: Snapshot }) {
  const traffic = `${formatCount(counts.swap.pagesIn)} in, ${formatCount(counts.swap.pagesOut)} out`;
  const hasMany = new Set(swap.pages.map(({ page }) => page.pid)).size > 1;
  return (
    <Panel title="Swap" aside={<span class="soft">{traffic}</span>}>
      {swap.used === 0 && <p class="soft">No page has been written to swap.</p>}
      <ul class="slots">
        {swap.pages.map(({ slot, page, isInRam }, index) => (
          <li key={slot} class={isInRam ? "cached" : undefined} title={`Slot ${slot}: ${formatPage(page)}`}>
            {hasMany && <small>{page.pid}:</small>}
            {swapLabels[index]}
          </li>
        ))}
      </ul>
      {swap.used > 0 && (
        <p class="soft">
          {counted(swap.used, "slot")} in use{swap.used > swap.pages.length && `, and ${swap.pages.length} shown`}.{" "}
          {swap.pages.some(({ isInRam }) => isInRam) && "Dashed pages are in RAM too."}
        </p>
      )}
    </Panel>
  );
}

export function RunQueue({ snapshot: { tasks } }: { snapshot: Snapshot }) {
  const hidden = tasks.length - MAX_TASKS_SHOWN;
  return (
    <Panel title="Run queue">
      {tasks.length === 0 ? (
        <p class="soft">No thread is left.</p>
      ) : (
        <table>
          <thead>
            <tr>
              <th>thread</th>
              <th>state</th>
              <th class="figure">major</th>
              <th class="figure">minor</th>
            </tr>
          </thead>
          <tbody>
            {tasks.slice(0, MAX_TASKS_SHOWN).map(({ tid, name, state, majorFaults, minorFaults }) => (
              <tr key={tid}>
                <td class="long">
                  {tid} {name}
                </td>
                <td class={`state ${state}`}>{state}</td>
                <td class="figure">{formatCount(majorFaults)}</td>
                <td class="figure">{formatCount(minorFaults)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {hidden > 0 && <p class="soft">and {formatCount(hidden)} more</p>}
    </Panel>
  );
}

export function FaultRate({ snapshot: { rate } }: { snapshot: Snapshot }) {
  const { intervalNs, major, minor } = rate;
  const most = Math.max(1, ...major.map((count, index) => count + minor[index]));
  const peak = `${formatNumber((most * 1e9) / intervalNs, 3)} a second`;
  const bars = (heights: readonly number[], bases?: readonly number[]): string =>
    heights.map((height, index) => `M${index} ${most - (bases?.[index] ?? 0)}v${-height}h.8v${height}z`).join("");
  return (
    <Panel title="Fault rate" aside={<span class="soft">top: {peak}</span>}>
      <svg
        class="rate"
        viewBox={`0 0 ${major.length} ${most}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`Faults over time, at most ${peak}`}
      >
        <path class="major" d={bars(major)} />
        <path class="minor" d={bars(minor, major)} />
      </svg>
      <ul class="legend axis">
        <li>0</li>
        <li>
          <i class="swatch major" /> major <i class="swatch minor" /> minor
        </li>
        <li>{formatTime(intervalNs * major.length)}</li>
      </ul>
    </Panel>
  );
}
