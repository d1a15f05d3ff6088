/** Markdown as GitHub and GitLab read it. */
import { isFigure, printable } from "./table.js";

/**
 * Text that stays as it is. Whatever is more than words and figures goes into a code span, where it can be neither
 * markup, nor a link, nor a mention of a user.
 */
export function asText(text: string): string {
  const shown = printable(text);
  if (/^([\p{L}\p{N} ,×→%+-]|\.(?=\d))*$/u.test(shown)) return shown;
  const fence = "`".repeat(1 + Math.max(0, ...(shown.match(/`+/g) ?? []).map(({ length }) => length)));
  const padding = fence.length > 1 ? " " : "";
  return fence + padding + shown + padding + fence;
}

/** The first row is the heading. A column of figures is set flush right. */
export function markdownTable([heading, ...rows]: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |\n`;
  const cellOf = (text: string): string => asText(text).replace(/\\*\|/g, "\\|");
  const rule = heading.map((_, column) => (rows.every((row) => isFigure(row[column])) ? "--:" : "---"));
  return [heading.map(cellOf), rule, ...rows.map((row) => row.map(cellOf))].map(line).join("");
}
