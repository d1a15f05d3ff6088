/** The textbook's table of a replay: a column for each reference, and a row for each frame. */
import type { Step } from "../analysis/replay-steps.js";
import { printable } from "./table.js";

const MARK = "*";
const HAND = ">";

export interface FrameCell {
  readonly page: string;
  /** Such as `RD` or `R-`, with a place for each bit that the run shows. */
  readonly bits: string;
  readonly isHand: boolean;
}

export interface StepTable {
  /** Rows of a name and a cell for each reference. These go above the frames and below them. */
  readonly above: readonly (readonly string[])[];
  readonly below: readonly (readonly string[])[];
  /** For each frame, what it holds after each reference. */
  readonly frames: readonly (readonly (FrameCell | undefined)[])[];
  /** What the letters in the cells mean. */
  readonly key: readonly string[];
  readonly hasHand: boolean;
}

export function frameCountOf(steps: readonly Step[]): number {
  return 1 + Math.max(...steps.map(({ frame }) => frame));
}

export function stepTable(steps: readonly Step[]): StepTable {
  const [{ hand, referenced, dirty }] = steps;
  const row = (name: string, cellOf: (step: Step) => string): string[] => [name, ...steps.map(cellOf)];
  const letter = (bits: string | undefined, frame: number, name: string): string =>
    bits === undefined ? "" : bits[frame] === "1" ? name : "-";
  const frames = Array.from({ length: frameCountOf(steps) }, (_, frame) => {
    let page: string | undefined;
    return steps.map((step) => {
      if (step.frame === frame) page = step.page;
      const bits = letter(step.referenced, frame, "R") + letter(step.dirty, frame, "D");
      return page === undefined ? undefined : { page, bits, isHand: step.hand === frame };
    });
  });
  return {
    above: [row("page", ({ page }) => page), ...(dirty ? [row("access", ({ write }) => (write ? "W" : "R"))] : [])],
    below: [
      row("fault", ({ fault }) => (fault ? MARK : "")),
      ...(dirty
        ? [row("writeback", ({ writebacks }) => (writebacks > 1 ? String(writebacks) : MARK.repeat(writebacks)))]
        : []),
    ],
    frames,
    key: [...(referenced ? ["R: referenced"] : []), ...(dirty ? ["D: dirty"] : [])],
    hasHand: hand !== undefined,
  };
}

/** The table as text, folded to `width`. The names of pages line up, with a frame's bits to their right. */
export function formatSteps(steps: readonly Step[], width: number): string {
  const { above, below, frames, key, hasHand } = stepTable(steps);
  const noBits = key.length > 0 ? " ".repeat(1 + key.length) : "";
  const plain = ([name, ...cells]: readonly string[]): string[] => [name, ...cells.map((cell) => cell + noBits)];
  const textOf = (cell: FrameCell | undefined): string =>
    cell ? `${cell.isHand ? HAND : ""}${cell.page}${cell.bits && ` ${cell.bits}`}` : "";
  const rows = [
    ...above.map(plain),
    ...frames.map((cells, frame) => [`frame ${frame}`, ...cells.map(textOf)]),
    ...below.map(plain),
  ];
  const nameWidth = 1 + Math.max(...rows.map(([name]) => name.length));
  const cellWidth = 2 + Number(hasHand) + Math.max(...steps.map(({ page }) => page.length)) + noBits.length;
  const perLine = Math.max(1, Math.floor((width - nameWidth) / cellWidth));
  const folds = Array.from({ length: Math.ceil(steps.length / perLine) }, (_, fold) => {
    const lineOf = (row: string[]): string => {
      const shown = row.slice(1 + fold * perLine, 1 + (fold + 1) * perLine);
      return row[0].padEnd(nameWidth) + shown.map((cell) => cell.padStart(cellWidth)).join("");
    };
    return rows.map((row) => `${printable(lineOf(row)).trimEnd()}\n`).join("");
  });
  const notes = [...(hasHand ? [`${HAND}: the hand`] : []), ...key];
  return folds.join("\n") + (notes.length > 0 ? `(${notes.join(", ")})\n` : "");
}
