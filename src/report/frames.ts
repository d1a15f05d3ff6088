/** Stack frames in words. */
import type { Frame } from "../run/stacks/binaries.js";

/** Innermost brackets that still have something in them. Those that have been emptied count as plain text. */
const BRACKETS = /\((?:[^<>()]|<…>|\(…?\))+\)|(?<=[\w\]])<(?:[^<>()]|<…>|\(…?\))+>/g;

/** A C++ or Rust name within `columns`: its arguments go, from the innermost out, and then if need be its start. */
export function shortName(name: string, columns = 60): string {
  let short = name;
  for (let before = ""; short.length > columns && short !== before; ) {
    before = short;
    short = short.replace(BRACKETS, (text) => `${text[0]}…${text.at(-1)}`);
  }
  return short.length > columns ? `…${short.slice(1 - columns)}` : short;
}

/** Such as `walk.c:12`. A long path keeps its end. */
export function placeOf({ file, line }: Pick<Frame, "file" | "line">, columns = 48): string {
  const place = line > 0 ? `${file}:${line}` : file;
  const slash = place.indexOf("/", place.length - columns);
  return place.length > columns && slash >= 0 ? `…${place.slice(slash)}` : place;
}

/** Such as `walk at walk.c:12`, or without lines, `memset in libc.so.6`. */
export function describeFrame(frame: Frame): string {
  const name = shortName(frame.function);
  if (frame.line > 0) return `${name} at ${placeOf(frame)}`;
  return name.startsWith(frame.binary) ? name : `${name} in ${placeOf(frame)}`;
}

/** A line for each frame. Those that repeat, as in a recursion, have one line and a count. */
export function backtraceLines(frames: readonly Frame[]): string[] {
  const texts = frames.map((frame) => `${describeFrame(frame)}${frame.isInlined ? ", inlined" : ""}`);
  return texts.flatMap((text, index) => {
    if (text === texts[index - 1]) return [];
    let count = 1;
    while (texts[index + count] === text) count++;
    return `  ${`#${index}`.padEnd(4)}${text}${count > 1 ? `, ${count} times` : ""}`;
  });
}
