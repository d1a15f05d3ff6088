/** What an experiment's guests see of the host: a root folder, all of its files, or neither. */
import { readdirSync, realpathSync, statSync } from "node:fs";
import { posix, resolve } from "node:path";
import { SettingError } from "../base/settings.js";
import { fileError } from "../host/files.js";
import { follow, startingAt } from "../host/follow.js";
import { HostFiles } from "../host/host-files.js";
import { RootFolder } from "../host/root-folder.js";
import type { CheckedExperiment } from "./schema.js";

export interface View {
  /** Where the experiment's paths start. It is absolute. */
  readonly folder: string;
  /** The real path of `experiment.root`. */
  readonly root?: string;
  readonly isHost: boolean;
  /** Where the guests start, in their own tree, if the experiment decides that. */
  readonly directory?: string;
  /** The same for a result, which does not say where the experiment lay on the host. */
  readonly shownDirectory?: string;
}

function findRoot(root: string, folder: string): string {
  const path = resolve(folder, root);
  try {
    if (statSync(path).isDirectory() && readdirSync(path)) return realpathSync(path);
  } catch (error) {
    throw new SettingError(["root"], fileError("read", root, error).message);
  }
  throw new SettingError(["root"], `${root} is a file; give the folder that guests are to see as /`);
}

function findOnHost(cwd: string | undefined, folder: string): string {
  const found = follow(new HostFiles(), startingAt(folder, cwd ?? "."));
  if (found?.status.kind === "folder") return found.path;
  if (cwd !== undefined) throw new SettingError(["cwd"], `${cwd} is not a folder that the guests can see`);
  throw new SettingError(
    ["host"],
    `guests cannot see ${folder}, so they cannot start there; give --cwd another folder`,
  );
}

export function findView({ root, host, cwd }: CheckedExperiment, start: string): View {
  const folder = resolve(start);
  if (!host) {
    const directory = cwd && startingAt("/", cwd);
    return { folder, root: root && findRoot(root, folder), isHost: false, directory, shownDirectory: directory };
  }
  if (root !== undefined) throw new SettingError(["host"], "guests can see the host's files or a root; leave one out");
  if (process.platform === "win32") throw new SettingError(["host"], "needs Unix paths; on Windows, give --root");
  const directory = findOnHost(cwd, folder);
  const inner = posix.relative(realpathSync(folder), directory);
  return { folder, isHost: true, directory, shownDirectory: inner.split("/")[0] === ".." ? directory : inner || "." };
}

/** The files that a view shows, as they are now. */
export function openView({ root, isHost }: Pick<View, "root" | "isHost">): RootFolder | undefined {
  if (isHost) return new HostFiles();
  return root === undefined ? undefined : new RootFolder(root);
}
