import { PAGE_SIZE } from "../../../assembly/layout.js";
import { pagesFor } from "../vm/layout.js";
import { MemoryObject } from "../vm/page.js";
import type { Volume } from "./volume.js";

export const IPC_PRIVATE = 0;

/** A segment of System V shared memory. The regions that show it are its object's other users. */
export interface Segment {
  readonly id: number;
  readonly object: MemoryObject;
  readonly sizeBytes: number;
  readonly creatorPid: number;
  permissions: number;
  owner: number;
  group: number;
  /** Who last attached or detached it, and the dates of those and of the last change. 0 is never. */
  lastPid: number;
  attachedSeconds: number;
  detachedSeconds: number;
  changedSeconds: number;
  key: number;
  /** It lasts only as long as it is attached. */
  isRemoved: boolean;
}

/** Every segment of a run. They share their room with written files, as both outlive the processes that make them. */
export class Segments {
  private readonly byId = new Map<number, Segment>();
  private nextId = 0;

  constructor(private readonly volume: Volume) {}

  get all(): Segment[] {
    this.forgetDead();
    return [...this.byId.values()];
  }

  find(isWanted: (segment: Segment) => boolean): Segment | undefined {
    return this.all.find(isWanted);
  }

  create(key: number, sizeBytes: number, permissions: number, creatorPid: number): Segment {
    const { volume } = this;
    const pages = pagesFor(sizeBytes);
    this.forgetDead();
    volume.segments.need(1);
    volume.pages.take(pages);
    volume.segments.take();
    const object = new MemoryObject(`/SYSV${key.toString(16).padStart(8, "0")} (deleted)`, pages * PAGE_SIZE);
    const [id, [changedSeconds]] = [this.nextId++ % 2 ** 31, volume.now];
    object.inodeNumber = id;
    const unused = { owner: 0, group: 0, lastPid: 0, attachedSeconds: 0, detachedSeconds: 0 };
    const segment = {
      ...unused,
      id,
      object,
      sizeBytes,
      permissions,
      creatorPid,
      changedSeconds,
      key,
      isRemoved: false,
    };
    this.byId.set(id, segment);
    return segment;
  }

  remove(segment: Segment): void {
    if (segment.isRemoved) return;
    segment.isRemoved = true;
    segment.key = IPC_PRIVATE;
    this.volume.system.memory.releaseObject(segment.object);
    this.forgetDead();
  }

  /** Gives back the room of the removed segments that nobody has attached any more. */
  forgetDead(): void {
    for (const { id, object, sizeBytes } of this.byId.values()) {
      if (object.users > 0) continue;
      this.byId.delete(id);
      this.volume.segments.give();
      this.volume.pages.give(pagesFor(sizeBytes));
    }
  }
}
