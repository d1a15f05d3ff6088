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

function start(): void {
  const filename = join(__dirname, "command.js");
  const cache = join(__dirname, "..", "command.cache");
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
  // The build sets this for one run, so that the cache holds the functions that a run calls.
  if (process.env.FAULTLINE_SAVE_CODE_CACHE) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(require, pathToFileURL(filename).href);
}

if (needsRestart()) void restart();
else start();
