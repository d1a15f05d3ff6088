/** A run as it travels through the queue. It names files by their hashes, and by paths only as the guests see them. */
import * as z from "zod";
import { type Choice, spellOut } from "../../../base/component.js";
import { group, isGroup } from "../../../base/settings.js";
import { isComponentFile } from "../../../experiment/choose-component.js";
import { MAX_LAUNCHES } from "../../../experiment/schema.js";
import { FOLDER_SETTINGS, MAX_ENTRIES } from "../folder.js";

const digest = z.string().regex(/^[\da-f]{64}$/, "is not a hash");

/** Below some folder, on any system. */
const innerPath = z
  .string()
  .max(4096)
  .refine(
    (path) => path.split(process.platform === "win32" ? /[/\\:]/ : "/").every((part) => !/^\.{0,2}$|\0/.test(part)),
    "is not a path inside the folder",
  );

/** In the guests' tree, and so never outside a root. */
export const guestPath = z
  .string()
  .max(4096)
  .refine((path) => path.startsWith("/") && !path.split("/").includes(".."), "is not a path inside the root");

/** The blob that stands for a folder. */
export const listingSchema = z
  .array(
    z.discriminatedUnion("kind", [
      group({ kind: z.literal("folder"), path: innerPath }),
      group({ kind: z.literal("file"), path: innerPath, isExecutable: z.boolean(), sha256: digest }),
      group({ kind: z.literal("link"), path: innerPath, target: z.string().max(4096) }),
    ]),
  )
  .max(MAX_ENTRIES);

/** The settings that travel as they are. One that shows a host path, as `root` and `host` do, must not be among them. */
const experiment = group({
  preset: z.unknown().optional(),
  machine: z.unknown().optional(),
  kernel: z.unknown().optional(),
  time: z.unknown().optional(),
  seed: z.unknown().optional(),
  engine: z.unknown().optional(),
  bits: z.unknown().optional(),
  cwd: z.unknown().optional(),
  env: z.unknown().optional(),
  processes: z.unknown().optional(),
});

const program = group({
  word: z.string(),
  name: z.string().max(255),
  path: guestPath.optional(),
  command: group({ fileName: z.string(), words: z.array(z.string()).min(1) }).optional(),
  sha256: digest,
});

/** They stay in memory, so their paths are the guests' alone. */
const libraries = group({
  entries: z
    .array(
      z.discriminatedUnion("kind", [
        group({ kind: z.literal("folder"), path: guestPath }),
        group({ kind: z.literal("file"), path: guestPath, sha256: digest }),
        group({ kind: z.literal("link"), path: guestPath, target: z.string().max(4096) }),
      ]),
    )
    .max(MAX_ENTRIES),
  cached: z.array(group({ mode: z.enum(["i386", "x86-64"]), name: z.string(), path: z.string() })).max(MAX_ENTRIES),
  directory: z.string().optional(),
});

/** Both ends must be the same build, which thus serves as the format's version. */
export const payloadSchema = group({
  build: digest,
  experiment,
  verify: z.boolean(),
  programs: z.array(program).max(MAX_LAUNCHES),
  libraries: libraries.optional(),
  /** Listings: of the folders that settings name, and of the user's own components with what they import. */
  folders: z.partialRecord(z.enum([...FOLDER_SETTINGS, "code"]), digest),
});

export type JobPayload = z.output<typeof payloadSchema>;

function isChoice(value: unknown): value is Choice {
  return typeof value === "string" || (isGroup(value) && typeof value.name === "string");
}

/** A copy of the `kernel` settings in which each source file's name has gone through `rename`. */
export function renameCode(kernel: unknown, rename: (file: string) => string): unknown {
  if (!isGroup(kernel)) return kernel;
  const isCode = (value: unknown): value is Choice => isChoice(value) && isComponentFile(spellOut(value).name);
  const renameOne = (value: unknown) =>
    isCode(value) ? { ...spellOut(value), name: rename(spellOut(value).name) } : value;
  const entries = Object.entries(kernel).map(([setting, value]) => {
    const list =
      setting === "prefetch" && typeof value === "string" ? value.split(",").map((name) => name.trim()) : value;
    return [setting, Array.isArray(list) ? list.map(renameOne) : renameOne(list)];
  });
  return Object.fromEntries(entries);
}
