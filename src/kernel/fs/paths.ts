/**
 * Turns a path into a place in the tree. It walks inodes, one name at a time, and no guest's path is ever given to the
 * host: that is why neither `..` nor a symbolic link can lead outside the root.
 */
import { Errno, fail } from "../errno.js";
import { Directory } from "./directory.js";
import { MAXSYMLINKS, NAME_MAX } from "./flags.js";
import { type Inode, SymbolicLink } from "./inode.js";

/** The last name of a path, where it is or would be, and what has it now. */
export interface Place {
  readonly directory: Directory;
  readonly name: string;
  readonly inode: Inode | undefined;
  /** The path ends in a slash. */
  readonly mustBeDirectory: boolean;
}

/** The names of a path, the last first. */
function stackOf(path: string): string[] {
  return path.split("/").filter(Boolean).reverse();
}

/** A relative path begins at `start`. A link at its end is followed only if `follows`. */
export function locate(root: Directory, start: Directory, path: string, follows: boolean): Place {
  if (path === "") fail(Errno.ENOENT);
  let directory = path.startsWith("/") ? root : start;
  let mustBeDirectory = path.endsWith("/");
  const names = stackOf(path);
  for (let linksFollowed = 0; ; ) {
    const name = names.pop() ?? ".";
    const isLast = names.length === 0;
    if (name.length > NAME_MAX) fail(Errno.ENAMETOOLONG);
    let inode = directory.find(name);
    if (inode instanceof SymbolicLink && (follows || !isLast)) {
      if (++linksFollowed > MAXSYMLINKS) fail(Errno.ELOOP);
      if (!inode.destination) {
        if (inode.target.startsWith("/")) directory = root;
        mustBeDirectory ||= isLast && inode.target.endsWith("/");
        names.push(...stackOf(inode.target));
        continue;
      }
      inode = inode.destination;
    }
    if (isLast) return { directory, name, inode, mustBeDirectory };
    directory = asDirectory(inode ?? fail(Errno.ENOENT));
  }
}

export function asDirectory(inode: Inode): Directory {
  return inode instanceof Directory ? inode : fail(Errno.ENOTDIR);
}

/** What is at a place, which must not be vacant. */
export function occupant({ inode, mustBeDirectory }: Place): Inode {
  if (!inode) fail(Errno.ENOENT);
  return mustBeDirectory ? asDirectory(inode) : inode;
}
