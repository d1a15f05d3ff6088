/** System V shared memory. */
import { PAGE_OFFSET_MASK } from "../../../../assembly/layout.js";
import { HUGE } from "../../../base/struct.js";
import { Errno, fail } from "../../errno.js";
import { IPC_PRIVATE } from "../../fs/segments.js";
import { pageNumber, pagesFor } from "../../vm/layout.js";
import { newRegion, objectIndex, PROT_EXEC, PROT_READ, PROT_WRITE } from "../../vm/regions.js";
import { IPC_CREAT, IPC_EXCL, PERMISSIONS } from "./ipc-common.js";
import { choosePlace, MAP_FIXED, mapRegion } from "./mmap.js";
import { segmentOf, shmctl } from "./segment-control.js";
import type { Syscall, Syscalls } from "./syscall.js";

const SHM_HUGETLB = 0o4000;
const SHM_RDONLY = 0o10000;
const SHM_RND = 0o20000;
const SHM_REMAP = 0o40000;
const SHM_EXEC = 0o100000;

export const shmget: Syscall = ({ files: { segments } }, { process }, key, sizeBytes, flags) => {
  const found = key === IPC_PRIVATE ? undefined : segments.find((segment) => segment.key === key);
  if (found && flags & IPC_CREAT && flags & IPC_EXCL) fail(Errno.EEXIST);
  if (found) return sizeBytes > found.sizeBytes ? fail(Errno.EINVAL) : found.id;
  if (key !== IPC_PRIVATE && !(flags & IPC_CREAT)) fail(Errno.ENOENT);
  if (sizeBytes === 0 || sizeBytes >= HUGE) fail(Errno.EINVAL);
  if (flags & SHM_HUGETLB) fail(Errno.ENOMEM);
  return segments.create(key, sizeBytes, flags & PERMISSIONS, process.pid).id;
};

export const shmat: Syscall = (system, task, id, wanted, flags) => {
  const { space, process } = task;
  const segment = segmentOf(system, id);
  const { object } = segment;
  const address = flags & SHM_RND ? wanted - (wanted & PAGE_OFFSET_MASK) : wanted;
  const pages = pagesFor(object.sizeBytes);
  if (address & PAGE_OFFSET_MASK || (flags & SHM_REMAP && !address)) fail(Errno.EINVAL);
  const first = choosePlace(task, address, pages, wanted ? MAP_FIXED : 0);
  if (!(flags & SHM_REMAP) && !space.regions.isVacant(first, first + pages)) fail(Errno.EINVAL);
  const mayWrite = !(flags & SHM_RDONLY);
  const protection = PROT_READ | (mayWrite ? PROT_WRITE : 0) | (flags & SHM_EXEC ? PROT_EXEC : 0);
  const outcome = mapRegion(task, newRegion(first, first + pages, protection, { object, isShared: true, mayWrite }));
  [segment.lastPid, [segment.attachedSeconds]] = [process.pid, system.files.volume.now];
  return outcome;
};

/** Unmaps what is left of the segment that was attached at an address, which need not include its first page. */
export const shmdt: Syscall = ({ files: { segments, volume } }, { space, process }, address) => {
  if (address & PAGE_OFFSET_MASK) fail(Errno.EINVAL);
  const first = pageNumber(address);
  const parts = space.regions.all.filter((region) => region.object && objectIndex(region, first) === 0);
  const segment = segments.find(({ object }) => parts.some((part) => part.object === object)) ?? fail(Errno.EINVAL);
  for (const part of parts) if (part.object === segment.object) space.unmap(part.first, part.end);
  [segment.lastPid, [segment.detachedSeconds]] = [process.pid, volume.now];
  segments.forgetDead();
  return 0;
};

export const segmentCalls: Syscalls = { shmget, shmat, shmdt, shmctl };
