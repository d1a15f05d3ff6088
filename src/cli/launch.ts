#!/usr/bin/env node
/**
 * Starts the command, which is built as one script, from V8's cache of its compiled code: that is much quicker than
 * loading modules. V8 ignores a cache that another version made, and compiles the script as usual.
 * This file is built as CommonJS, which spares the start of Node's module loader.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { needsRestart, restart } from "./address-space.js";
import { tuneHelperThreads } from "./helper-threads.js";

function start(): void {
  tuneHelperThreads();
  const filename = join(__dirname, "command.js");
  const cache = join(__dirname, "..", "command.cache");
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  // It is ASCII, which is read three times as fast this way.
  const script = new Script(readFileSync(filename).toString("latin1"), { filename, cachedData });
  // The build sets this for a few runs, so that the cache holds the functions that a run calls.
  if (process.env.FAULTLINE_SAVE_CODE_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(require, pathToFileURL(filename).href);
}

if (needsRestart()) void restart();
else start();
