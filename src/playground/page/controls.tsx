/** The buttons that move the machine, their keys, and the counts so far. */
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { formatCount, formatTime } from "../../base/units.js";
import type { Command, Snapshot } from "../messages.js";
import type { Machine } from "./use-machine.js";

/** In slow motion, each fault stays on the screen this long. */
const SLOW_FAULT_MS = 700;

const MAX_NOTCHES = 200;

/** The icons are paths in a square of 16. */
const BUTTONS: readonly { command: Command; label: string; key: string; icon: string }[] = [
  { command: "restart", label: "Restart", key: "0", icon: "M3 3v10M13 3 7 8l6 5z" },
  { command: "previousFault", label: "Previous fault", key: "Shift+F", icon: "M8 3 3 8l5 5M13 3 8 8l5 5" },
  { command: "back", label: "Back", key: "Shift+S", icon: "M10 3 5 8l5 5" },
  { command: "step", label: "Step", key: "S", icon: "m6 3 5 5-5 5" },
  { command: "nextFault", label: "Next fault", key: "F", icon: "m3 3 5 5-5 5M8 3l5 5-5 5" },
];

function Icon({ path }: { path: string }) {
  return (
    <svg viewBox="0 0 16 16" aria-hidden="true">
      <path d={path} />
    </svg>
  );
}

/** Goes to any point of the run so far. */
function Scrubber({ extent, goTo }: { extent: Snapshot["extent"] | undefined; goTo(position: number): void }) {
  const { start = 0, position = 0, farthest = 0 } = extent ?? {};
  const notches = Math.min(farthest - start, MAX_NOTCHES);
  // The thumb stays where the reader puts it, until the machine is there.
  const [held, setHeld] = useState<number>();
  useLayoutEffect(() => setHeld(undefined), [extent]);
  return (
    <input
      type="range"
      aria-label="Position in the run so far"
      title="Go to any point of the run so far"
      max={notches}
      value={held ?? Math.round((notches * (position - start)) / Math.max(1, farthest - start))}
      disabled={notches === 0}
      onInput={({ currentTarget }) => setHeld(currentTarget.valueAsNumber)}
      onChange={({ currentTarget }) =>
        goTo(start + Math.round(((farthest - start) * currentTarget.valueAsNumber) / notches))
      }
    />
  );
}

/** Letters belong to a field of text, but not to a menu, which keeps the focus after a choice. Ctrl+Enter always runs. */
function keyOf({ key, shiftKey, ctrlKey, metaKey, altKey, target }: KeyboardEvent): string | undefined {
  const isIn = (selector: string) => target instanceof Element && target.closest(selector) !== null;
  if (isIn("dialog")) return undefined;
  if (ctrlKey || metaKey) return key === "Enter" ? "R" : undefined;
  if (altKey || isIn("input:not([type=checkbox], [type=range]), .editor")) return undefined;
  return `${shiftKey && key !== "0" ? "Shift+" : ""}${key.toUpperCase()}`;
}

export function Controls({ machine, isHeld }: { machine: Machine; isHeld: boolean }) {
  const { snapshot, isBusy, replayed, error } = machine;
  const [isSlow, setSlow] = useState(false);
  const [isPlaying, setPlaying] = useState(false);
  const isOver = snapshot?.reason === "end" && machine.isCurrent;
  const isMoving = isBusy || isPlaying;

  const isPossible = (command: Command): boolean => {
    if (isHeld) return false;
    if (command === "back" || command === "previousFault") return snapshot?.reason !== "start" || error !== undefined;
    return command === "restart" || command === "pause" || typeof command === "number" || !(isOver || error);
  };
  const give = (command: Command): void => {
    if (!isPossible(command)) return;
    setPlaying(command === "run" && isSlow);
    machine.command(command === "run" && isSlow ? "nextFault" : command);
  };
  const runOrPause = isMoving ? "pause" : "run";

  useEffect(() => {
    if (!isPlaying || isBusy) return undefined;
    if (!isPossible("run") || !machine.isCurrent) return setPlaying(false);
    const timer = setTimeout(() => give("run"), SLOW_FAULT_MS);
    return () => clearTimeout(timer);
  }, [isPlaying, isSlow, isBusy, snapshot, error, machine.isCurrent]);

  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const key = keyOf(event);
      const command = key === "R" ? runOrPause : BUTTONS.find((button) => button.key === key)?.command;
      if (!command) return;
      event.preventDefault();
      give(command);
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });

  // A button that is really disabled would lose the focus.
  const button = (command: Command, label: string, key: string, icon: string) => (
    <button
      key={key}
      type="button"
      class={key === "R" ? "primary" : undefined}
      title={`${label} (${key})`}
      aria-keyshortcuts={key}
      aria-disabled={!isPossible(command)}
      onClick={() => give(command)}
    >
      <Icon path={icon} />
      <span>{label}</span>
    </button>
  );
  const { simulatedNs = 0, instructions = 0, faults } = snapshot?.counts ?? {};
  const counts = {
    time: formatTime(simulatedNs),
    instructions: formatCount(instructions),
    "major faults": formatCount(faults?.major ?? 0),
    "minor faults": formatCount(faults?.minor ?? 0),
  };
  return (
    <div class="controls">
      <div class="buttons">
        {BUTTONS.map(({ command, label, key, icon }) => button(command, label, key, icon))}
        {isMoving ? button("pause", "Pause", "R", "M5 3v10M11 3v10") : button("run", "Run", "R", "M4 3v10l9-5z")}
      </div>
      <label class="check">
        <input type="checkbox" checked={isSlow} onChange={({ currentTarget }) => setSlow(currentTarget.checked)} />
        Slowly
      </label>
      <Scrubber extent={snapshot?.extent} goTo={give} />
      <dl class="counts">
        {Object.entries(counts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {replayed !== undefined && <progress aria-label="Replaying from the start" value={replayed} />}
    </div>
  );
}
