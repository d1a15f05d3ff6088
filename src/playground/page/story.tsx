/** What has just happened, in words: a step, a fault, or the end of the run. */
import { formatAddress } from "../../base/units.js";
import { overview } from "../../report/run.js";
import type { RunResult } from "../../run/result.js";
import { failureOf } from "../../run/run-failure.js";
import type { Snapshot } from "../messages.js";
import { Panel, SaveButton } from "./panel.js";

export const capitalised = (text: string): string => text[0].toUpperCase() + text.slice(1);

function Rows({ rows }: { rows: readonly (readonly string[])[] }) {
  return (
    <dl class="rows">
      {rows.map(([label, text]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{text}</dd>
        </div>
      ))}
    </dl>
  );
}

function Ending({ result }: { result: RunResult }) {
  const failure = failureOf(result);
  return (
    <>
      <p class="now">{failure ? `The run is over: ${failure}.` : "The run is over."}</p>
      {result.processes
        .filter(({ reason }) => reason)
        .slice(0, 3)
        .map(({ pid, reason }) => (
          <p key={pid} class="problem">
            pid {pid}: {reason}
          </p>
        ))}
      <Rows rows={overview(result)} />
    </>
  );
}

function Now({ snapshot: { reason, next, registers } }: { snapshot: Snapshot }) {
  const instruction = next?.instruction ? <code>{next.instruction}</code> : "the instruction";
  if (reason === "raised") {
    return (
      <p class="now raised">
        <strong>Page fault.</strong> The CPU cannot run {instruction}. It puts{" "}
        <code>{formatAddress(registers?.cr2 ?? 0)}</code> in CR2, and enters the kernel.
      </p>
    );
  }
  if (reason === "refused")
    return <p class="now raised">The kernel refuses the access, and sends the thread a signal.</p>;
  if (reason === "kernel") return <p class="now">The kernel is at work, or every thread is waiting.</p>;
  if (reason === "resolved") {
    return <p class="now">The kernel has dealt with the fault below, and returns to {instruction}.</p>;
  }
  return (
    <p class="now">
      {reason === "start" && "The program is about to start. "}
      {next?.instruction ? <>Next is {instruction}</> : "No instruction is ready to run"}
      {next?.place && `, at ${next.place}`}.
    </p>
  );
}

export function Story({ snapshot, isBusy }: { snapshot: Snapshot; isBusy: boolean }) {
  const { result, fault, reason, warnings } = snapshot;
  const save = result && <SaveButton name="result.json" text={`${JSON.stringify(result, null, 2)}\n`} />;
  const isFresh = reason === "resolved" || reason === "refused";
  // The walk has a panel of its own.
  const parts = fault?.parts.filter(({ label }) => label !== "walk") ?? [];
  return (
    <Panel title="What happened" aside={save}>
      <div aria-live={isBusy ? "off" : "polite"}>
        {result ? <Ending result={result} /> : <Now snapshot={snapshot} />}
      </div>
      {fault && !result && reason !== "start" && (
        <div class={isFresh ? "fault" : "fault earlier"}>
          <h3>{isFresh ? capitalised(fault.headline) : `Earlier, ${fault.headline}`}</h3>
          <Rows rows={parts.map(({ label, lines }) => [label, lines.join("\n")])} />
        </div>
      )}
      {warnings.map((warning) => (
        <p key={warning} class="problem">
          {warning}
        </p>
      ))}
    </Panel>
  );
}

export function Output({ text }: { text: string }) {
  if (text === "") return null;
  return (
    <Panel title="Output">
      <div class="output">
        <pre>{text}</pre>
      </div>
    </Panel>
  );
}
