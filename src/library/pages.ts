/** The options by which a function writes what its command's `--html` and `--svg` do. */
import { InputError } from "../base/errors.js";
import { checkWritable, isSameFile, writeAtomically } from "../host/files.js";
import { PATH } from "./options.js";

type Pages = typeof import("../report/html/index.js");

export interface PageOptions {
  /** A file for a page that works offline. */
  readonly html?: string;
}

export interface ChartOptions extends PageOptions {
  /** A file for the main chart. */
  readonly svg?: string;
}

type Paths = ChartOptions & { readonly markdown?: string };

export const PAGE_KINDS = { html: PATH };
export const CHART_KINDS = { html: PATH, svg: PATH };

/**
 * Does `work`, and writes each file that was asked for. One that cannot be written is refused first, and an error
 * that shows only afterwards carries the result.
 */
export async function withPages<Result>(
  paths: Paths,
  work: () => Promise<Result>,
  draw: Partial<Record<keyof Paths, (pages: Pages, result: Result) => string>>,
): Promise<Result> {
  const wanted = (["html", "svg", "markdown"] as const).flatMap((kind) => {
    const [path, drawn] = [paths[kind], draw[kind]];
    return path === undefined || !drawn ? [] : [{ kind, path, drawn }];
  });
  for (const [index, { kind, path }] of wanted.entries()) {
    checkWritable(path);
    const twin = wanted.slice(0, index).find((other) => isSameFile(other.path, path));
    if (twin) throw new InputError(`${twin.kind} and ${kind} are both ${path}; give each a file of its own`);
  }
  const result = await work();
  try {
    for (const { path, drawn } of wanted) writeAtomically(path, drawn(await import("../report/html/index.js"), result));
  } catch (error) {
    throw error instanceof InputError ? Object.assign(error, { result }) : error;
  }
  return result;
}
