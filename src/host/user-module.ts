/** Runs a user's TypeScript or JavaScript file through tsx, wherever it lies. */
import { createHash } from "node:crypto";
import { realpathSync } from "node:fs";
import Module, { createRequire, findSourceMap } from "node:module";
import { sep } from "node:path";
import { register } from "tsx/cjs/api";
import type { LineMapper } from "../base/component.js";
import { packagePath, readBytes } from "./files.js";
import { loadLibrary } from "./library.js";

export interface UserModule {
  exports: Record<string, unknown>;
  /** The file and its local imports. */
  files: string[];
  /** Depends on the text of the file and of its local imports, and not on where they lie. */
  sourceHash: string;
  sourceLine: LineMapper;
}

/** The part of Node's CommonJS loader through which every `require` passes. */
interface Loader {
  _load(request: string, ...rest: unknown[]): unknown;
}

function hashOf(paths: readonly string[]): string {
  const hash = createHash("sha256");
  for (const path of paths) hash.update(readBytes(path)).update("\0");
  return hash.digest("hex").slice(0, 16);
}

/** Node keeps the source maps only while tsx's hooks are in, and to leave them on would change the host's own stacks. */
function sourceLineIn(files: readonly string[]): LineMapper {
  const maps = new Map(files.map((file) => [file, findSourceMap(file)]));
  return (path, line, column) => {
    const entry = process.sourceMapsEnabled ? undefined : maps.get(path)?.findEntry(line - 1, column - 1);
    return entry && "originalLine" in entry ? Number(entry.originalLine) + 1 : line;
  };
}

/**
 * Runs the file afresh. It may import `faultline` and `zod` without installing them. The CommonJS side of tsx is used
 * because its hooks can be taken out again, which leaves the host program's loader as it was.
 */
export async function loadUserModule(path: string): Promise<UserModule> {
  // An import of the whole of zod would keep all of it in the command's bundle.
  const zod: unknown = createRequire(packagePath("package.json"))("zod");
  const provided = new Map(Object.entries({ faultline: await loadLibrary(), zod }));
  const require = createRequire(path);
  const loadedBefore = new Set(Object.keys(require.cache));
  const localFiles = (): string[] =>
    Object.keys(require.cache).filter((file) => !loadedBefore.has(file) && !file.includes(`${sep}node_modules${sep}`));

  const loader = Module as unknown as Loader;
  const load = loader._load;
  const unregister = register();
  loader._load = (request, ...rest) => provided.get(request) ?? load.call(loader, request, ...rest);
  try {
    const exports = require(path) ?? {};
    const files = [...new Set([realpathSync(path), ...localFiles()])];
    return { exports, files, sourceHash: hashOf(files), sourceLine: sourceLineIn(files) };
  } catch (error) {
    // A stack is written when it is first read, and names the source's lines only while tsx's hooks are in.
    if (error instanceof Error) void error.stack;
    throw error;
  } finally {
    loader._load = load;
    unregister();
    for (const file of localFiles()) delete require.cache[file];
  }
}
