/** RAM as a grid of frames. The arrow keys move through it, and the chosen frame is described below. */
import { useState } from "preact/hooks";
import { formatAddress, formatCount } from "../../base/units.js";
import { formatPage } from "../../run/inspect/pages.js";
import type { FrameView } from "../../run/inspect/views.js";
import type { Snapshot, Target } from "../messages.js";
import { Panel } from "./panel.js";

const KINDS = { file: "from a file", anonymous: "anonymous", table: "page table", standby: "standby", free: "free" };
type Kind = keyof typeof KINDS;

const STATES: Record<FrameView["state"], string> = {
  free: "free",
  claimed: "promised to a fault",
  transit: "in transit",
  resident: "resident",
  standby: "on standby, so its next use is a minor fault",
  locked: "locked",
  unswappable: "set aside, as swap is full",
  zram: "part of zram",
  kernel: "the kernel's",
  table: "a page table",
};

function kindOf({ state, page }: FrameView): Kind {
  if (state === "standby" || state === "table") return state;
  return !page ? "free" : page.file === undefined ? "anonymous" : "file";
}

function describe(frame: FrameView): string {
  const { page, state, transfer } = frame;
  const facts = [
    page && formatPage(page) + (page.file && page.address ? ` at ${formatAddress(page.address)}` : ""),
    state !== "resident" && STATES[state],
    page && (frame.referenced ? "referenced" : "not referenced"),
    page && (frame.dirty ? "dirty" : "clean"),
    frame.isShared && "shared",
    frame.isPrefetched && "prefetched",
    transfer && (transfer === "read" ? "being read" : "being written"),
    frame.isHand && "under the hand",
  ];
  return `Frame ${frame.frame}: ${facts.filter(Boolean).join(", ")}`;
}

function remarkOn(frame: FrameView, hasMany: boolean): string {
  if (frame.transfer) return frame.transfer === "read" ? "reading" : "writing";
  if (frame.state === "locked") return "locked";
  if (frame.isPrefetched) return "ahead";
  if (frame.isShared) return "shared";
  return hasMany && frame.page?.pid && !frame.page.file ? `pid ${frame.page.pid}` : "";
}

export function Bit({ name, isSet }: { name: string; isSet: boolean }) {
  return (
    <b class={`bit ${name} ${isSet ? "set" : "clear"}`} role="img" aria-label={`${name} ${isSet ? "set" : "clear"}`}>
      {name}
    </b>
  );
}

/** A name that is too long loses letters, and keeps the count of pages after it. */
function Name({ label }: { label: string }) {
  const [symbol, pages] = label.split(/(?=\+\d+$)/);
  return (
    <span class="name">
      <span class="symbol">{symbol}</span>
      {pages}
    </span>
  );
}

function Cells({ snapshot, chosen }: { snapshot: Snapshot; chosen?: number }) {
  const { frames, frameLabels, walk } = snapshot;
  const hasMany = new Set(frames.flatMap(({ page }) => page?.pid ?? [])).size > 1;
  return frames.map((frame, index) => (
    <div
      key={index}
      data-frame={index}
      class={`frame ${kindOf(frame)}${index === walk?.frame ? " walked" : ""}${index === chosen ? " chosen" : ""}`}
      title={describe(frame)}
    >
      {frame.isHand && <span class="hand" role="img" aria-label="the hand" />}
      <small>{index}</small>
      <small class="remark">{remarkOn(frame, hasMany)}</small>
      <Name label={frameLabels[index] || (frame.state === "table" ? "table" : "")} />
      {frame.page && (
        <span class="bits">
          <Bit name="R" isSet={frame.referenced} />
          <Bit name="D" isSet={frame.dirty} />
        </span>
      )}
    </div>
  ));
}

const denseColumns = (frames: number): number => 2 ** Math.ceil(Math.log2(frames * 2) / 2);

/** Thousands of frames, as one path for each look. A dot is the R bit, and a bar the D bit. */
function Dense({ snapshot: { frames, walk }, chosen }: { snapshot: Snapshot; chosen?: number }) {
  const columns = denseColumns(frames.length);
  const paths = new Map(Object.keys(KINDS).map((kind) => [kind, ""]));
  const draw = (look: string, frame: number, shape: string): void => {
    paths.set(look, `${paths.get(look) ?? ""}M${10 * (frame % columns)} ${10 * Math.floor(frame / columns)}${shape}`);
  };
  for (const frame of frames) {
    draw(kindOf(frame), frame.frame, "h9v9h-9z");
    if (frame.referenced) draw("referenced", frame.frame, "m3 2h3v3h-3z");
    if (frame.dirty) draw("dirty", frame.frame, "m0 7h9v2h-9z");
  }
  const ringed = { walked: walk?.frame, chosen, pointed: frames.find(({ isHand }) => isHand)?.frame };
  for (const [look, frame] of Object.entries(ringed)) if (frame !== undefined) draw(look, frame, "m-1-1h11v11h-11z");
  return (
    <svg viewBox={`0 0 ${10 * columns} ${10 * Math.ceil(frames.length / columns)}`} aria-hidden="true">
      {Array.from(paths, ([look, path]) => (
        <path key={look} class={look} d={path} />
      ))}
    </svg>
  );
}

export function Frames({ snapshot, walk }: { snapshot: Snapshot; walk(target: Target | undefined): void }) {
  const { frames, frameLabels } = snapshot;
  const [choice, setChoice] = useState<number>();
  const chosen = choice === undefined ? undefined : frames.at(choice);
  const isDense = frameLabels.length === 0;

  const choose = (index: number | undefined): void => {
    const { address, pid } = (index !== undefined && frames[index]?.page) || {};
    setChoice(index);
    walk(address === undefined ? undefined : { address, pid });
  };
  const columnsOf = (grid: Element): number =>
    isDense ? denseColumns(frames.length) : getComputedStyle(grid).gridTemplateColumns.split(" ").length;
  const onKeyDown = (event: KeyboardEvent): void => {
    const columns = columnsOf(event.currentTarget as Element);
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (event.key === "Escape") choose(undefined);
    if (move === undefined) return;
    event.preventDefault();
    choose(chosen ? Math.max(0, Math.min(frames.length - 1, chosen.frame + move)) : 0);
  };
  const onClick = ({ target, currentTarget, clientX, clientY }: MouseEvent): void => {
    const { left, top, width } = (currentTarget as Element).getBoundingClientRect();
    const columns = denseColumns(frames.length);
    const [column, row] = [clientX - left, clientY - top].map((offset) => Math.floor((offset * columns) / width));
    const index = isDense
      ? row * columns + column
      : Number((target as Element).closest<HTMLElement>(".frame")?.dataset.frame);
    choose(frames[index] && index !== choice ? index : undefined);
  };

  const free = frames.filter(({ state }) => state === "free").length;
  const kinds = new Set(frames.map(kindOf));
  const summary = snapshot.result
    ? "just before the end"
    : `${formatCount(free)} of ${formatCount(frames.length)} free`;
  return (
    <Panel title="Frames" aside={<span class="soft">{summary}</span>}>
      <div
        class={isDense ? "dense" : `frames${frames.length > 40 ? " many" : ""}`}
        role="application"
        aria-label="The frames; choose one with the arrow keys"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the arrow keys.
        tabIndex={0}
        onKeyDown={onKeyDown}
        onClick={onClick}
      >
        {isDense ? <Dense snapshot={snapshot} chosen={choice} /> : <Cells snapshot={snapshot} chosen={choice} />}
      </div>
      <ul class="legend">
        {Object.entries(KINDS).map(
          ([kind, label]) =>
            kinds.has(kind as Kind) && (
              <li key={kind}>
                <i class={`swatch ${kind}`} /> {label}
              </li>
            ),
        )}
        <li>{isDense ? <i class="swatch referenced" /> : <Bit name="R" isSet />} referenced</li>
        <li>{isDense ? <i class="swatch dirty" /> : <Bit name="D" isSet />} dirty</li>
        {frames.some(({ isHand }) => isHand) && (
          <li>
            <i class={isDense ? "swatch pointed" : "hand"} /> hand
          </li>
        )}
      </ul>
      <p class="chosen-frame" aria-live="polite">
        {chosen && describe(chosen)}
      </p>
    </Panel>
  );
}
