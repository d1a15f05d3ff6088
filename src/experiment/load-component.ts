/** Loads a user's own policy, scheduler or prefetcher from the host's files. */
import { basename, extname, resolve } from "node:path";
import type { Choice, Chosen, Component } from "../base/component.js";
import { readBytes } from "../host/files.js";
import { chooseComponent, type LoadModule } from "./choose-component.js";

export function modulesFrom(baseFolder: string): LoadModule {
  return async (name) => {
    const path = resolve(baseFolder, name);
    readBytes(path);
    const { loadUserModule } = await import("../host/user-module.js");
    return { ...(await loadUserModule(path)), stem: basename(name, extname(name)) };
  };
}

/** Gives a built-in component by its name, or a user's own by its file, which is looked for from `baseFolder`. */
export function loadComponent<Context, Instance>(
  kind: string,
  table: readonly Component<Context, Instance>[],
  choice: Choice,
  baseFolder = ".",
  at: readonly PropertyKey[] = [],
): Promise<Chosen<Context, Instance>> {
  return chooseComponent(kind, table, choice, modulesFrom(baseFolder), at);
}
