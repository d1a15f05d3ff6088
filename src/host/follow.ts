/** Follows a path through a tree before the run, as the kernel will during it. */
import { asBytes, asText, MAXSYMLINKS } from "../kernel/fs/flags.js";
import type { Root, Status } from "../kernel/host.js";

export interface Step {
  /** Absolute, with no link in it but perhaps the last name. It is text. */
  readonly path: string;
  readonly status: Status;
}

export interface Destination extends Step {
  /** The folders and links that lead there. */
  readonly way: readonly Step[];
}

/** `path` is absolute. Gives undefined if it leads nowhere. */
export function follow(tree: Root, path: string): Destination | undefined {
  const pending = asBytes(path).split("/").reverse();
  const way: Step[] = [];
  let folders: string[] = [];
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === "..") folders.pop();
    if (/^\.{0,2}$/.test(name)) continue;
    const at = `/${[...folders, name].join("/")}`;
    const step = { path: asText(at), status: tree.status(at) };
    if (step.status.kind === "folder") folders.push(name);
    else if (step.status.kind === "link" && ++links <= MAXSYMLINKS) {
      if (step.status.target.startsWith("/")) folders = [];
      pending.push(...step.status.target.split("/").reverse());
    } else return step.status.kind === "file" && pending.length === 0 ? { ...step, way } : undefined;
    way.push(step);
  }
  return { path: asText(`/${folders.join("/")}`), status: { kind: "folder" }, way };
}

/** A file that `follow` has reached. */
export interface FoundFile extends Destination {
  readonly status: Extract<Status, { kind: "file" }>;
  /** Its first `maxBytes`, or all. */
  read(maxBytes?: number): Uint8Array;
}

export function followToFile(tree: Root, path: string): FoundFile | undefined {
  const found = follow(tree, path);
  if (found?.status.kind !== "file") return undefined;
  const { status } = found;
  const read = (maxBytes = Infinity): Uint8Array =>
    tree.read(asBytes(found.path), 0, Math.min(maxBytes, status.sizeBytes));
  return { ...found, status, read };
}

/** `path` as seen from `folder`. Unlike `join`, it keeps `..`, which after a link does not undo the name before. */
export function startingAt(folder: string, path: string): string {
  return path.startsWith("/") ? path : `${folder.replace(/\/$/, "")}/${path.replace(/^(\.\/)+/, "")}`;
}
