/** Finding a program by its name. */
import { followToFile, startingAt } from "../host/follow.js";
import type { Root } from "../kernel/host.js";

/** The first executable file of this name in the folders of `searchPath`. A relative one starts at `directory`. */
export function lookUp(tree: Root, name: string, searchPath: string, directory: string): string | undefined {
  return searchPath
    .split(":")
    .map((folder) => startingAt(startingAt(directory, folder), name))
    .find((path) => followToFile(tree, path)?.status.isExecutable);
}
