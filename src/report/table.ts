/** Plain-text tables. */

/** Spells out the characters that could drive a terminal or reorder a line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 256 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
  });
}

/** True for a cell that starts with a number, or has nothing to say. */
export function isFigure(cell = ""): boolean {
  return /^([-+]?\d|-?$)/.test(cell);
}

/** Lines up rows in columns, the first row being the heading. A column of figures is set flush right. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const columns = (cells[0] ?? []).map((_, column) => ({
    width: cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
    isFigures: cells.slice(1).every((row) => isFigure(row[column])),
  }));
  const formatRow = (row: string[]): string =>
    columns
      .map(({ width, isFigures }, column) => (row[column] ?? "")[isFigures ? "padStart" : "padEnd"](width))
      .join("  ")
      .trimEnd();
  return cells.map((row) => `${formatRow(row)}\n`).join("");
}

/** Cuts the end off a text of more than `most` characters, and marks the cut. */
export function shortened(text: string, most: number): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}
