/** `shmctl`: what can be asked of System V's shared memory, and done to a segment of it. */
import { PAGE_SIZE } from "../../../../assembly/layout.js";
import { sumBy } from "../../../base/arrays.js";
import { NONE } from "../../../base/frame-list.js";
import { type Given, type Struct, struct } from "../../../base/struct.js";
import { Errno, fail } from "../../errno.js";
import type { Segment } from "../../fs/segments.js";
import type { System } from "../../process/system.js";
import { readStruct, writeStruct } from "../../user-memory.js";
import { pagesFor } from "../../vm/layout.js";
import { ACCESS, IPC_64, PERMISSIONS } from "./ipc-common.js";
import type { Syscall } from "./syscall.js";

const SHM_DEST = 0o1000;
const SHM_LOCKED = 0o2000;

enum Command {
  IPC_RMID = 0,
  IPC_SET = 1,
  IPC_STAT = 2,
  IPC_INFO = 3,
  SHM_LOCK = 11,
  SHM_UNLOCK = 12,
  SHM_STAT = 13,
  SHM_INFO = 14,
  SHM_STAT_ANY = 15,
}

const SPARE = struct({ first: "ulong", second: "ulong" });
const TIMES = { attachedSeconds: "i64", detachedSeconds: "i64", changedSeconds: "i64" } as const;
const USERS = { creatorPid: "u32", lastPid: "u32", attachments: "ulong", end: SPARE } as const;
const SHMID_DS = struct({ ...ACCESS, sizeBytes: "ulong", ...TIMES, ...USERS });
const SHMINFO = struct({
  ...({ mostBytes: "ulong", leastBytes: "ulong", most: "ulong", mostEach: "ulong", mostPages: "ulong" } as const),
  ...{ spare: SPARE, end: SPARE },
});
const SHM_INFO = struct({ used: "i32", pages: "ulong", resident: "ulong", swapped: "ulong", spare: SPARE });

export function segmentOf({ files }: System, id: number): Segment {
  return files.segments.find((segment) => segment.id === id) ?? fail(Errno.EINVAL);
}

function describe(segment: Segment): typeof SHMID_DS extends Struct<infer Of> ? Given<Of> : never {
  const { permissions, isRemoved, object } = segment;
  const mode = permissions | (isRemoved ? SHM_DEST : 0) | (object.isLocked ? SHM_LOCKED : 0);
  return { ...segment, mode, attachments: object.users - (isRemoved ? 0 : 1) };
}

function usageOf(segments: readonly Segment[]) {
  const pages = segments.flatMap(({ object }) => [...object.pages.values()]);
  return {
    used: segments.length,
    pages: sumBy(segments, ({ sizeBytes }) => pagesFor(sizeBytes)),
    resident: pages.filter(({ frame }) => frame !== NONE).length,
    swapped: pages.filter(({ frame, block }) => frame === NONE && block !== NONE).length,
  };
}

/** SHM_STAT takes a place in the list of segments, and the two INFO commands give the last such place. */
export const shmctl: Syscall = function* (system, task, id, givenCommand, address) {
  const { segments, volume } = system.files;
  const command = givenCommand & ~IPC_64;
  const { all } = segments;
  const lastPlace = Math.max(0, all.length - 1);
  switch (command) {
    case Command.IPC_RMID:
      segments.remove(segmentOf(system, id));
      return 0;
    case Command.IPC_SET: {
      const { owner, group, mode } = yield* readStruct(task, SHMID_DS, address);
      const [changedSeconds] = volume.now;
      Object.assign(segmentOf(system, id), { owner, group, permissions: mode & PERMISSIONS, changedSeconds });
      return 0;
    }
    case Command.IPC_STAT:
      yield* writeStruct(task, SHMID_DS, address, describe(segmentOf(system, id)));
      return 0;
    case Command.SHM_STAT:
    case Command.SHM_STAT_ANY:
      yield* writeStruct(task, SHMID_DS, address, describe(all[id] ?? fail(Errno.EINVAL)));
      return all[id].id;
    case Command.IPC_INFO: {
      const [most, mostPages] = [volume.segments.most, volume.pages.most];
      const mostBytes = Math.min(mostPages, task.space.layout.endPage) * PAGE_SIZE;
      yield* writeStruct(task, SHMINFO, address, { mostBytes, leastBytes: 1, most, mostEach: most, mostPages });
      return lastPlace;
    }
    case Command.SHM_INFO:
      yield* writeStruct(task, SHM_INFO, address, usageOf(all));
      return lastPlace;
    case Command.SHM_LOCK:
    case Command.SHM_UNLOCK: {
      const { object } = segmentOf(system, id);
      object.isLocked = command === Command.SHM_LOCK;
      if (!object.isLocked) for (const page of object.pages.values()) system.memory.reclaim.unlock(page);
      return 0;
    }
    default:
      return fail(Errno.EINVAL);
  }
};
