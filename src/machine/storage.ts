/** What the kernel sees of the storage device: an array of 4 KiB blocks, read and written by DMA. */
import type { ReadTimes } from "./read-times.js";
import type { StorageReport } from "./storage-report.js";

export type { StorageReport };

/** A task is waiting for a `demand` request, so it goes ahead of `background` work. */
export type Priority = "demand" | "background";

/** Told when a request has finished. A frame has at most one request at a time, so the frame names the request. */
export type Completion = (frame: number, failed: boolean) => void;

/**
 * Requests made at one instant are queued before any of them starts, so neighbours can merge. They may finish in any
 * order: the caller never has two in flight for one block. A block that was never written, or was trimmed, reads as
 * zeroes. A request that fails leaves its frame and its block as they were.
 */
export interface Storage {
  readonly blocks: number;
  /** What the device says of itself. A virtual disk may say that it rotates, and yet have no arm. */
  readonly isRotational: boolean;
  /** How many adjacent blocks it merges into one request at most: 1 if it does not merge. */
  readonly maxRequestBlocks: number;
  readonly readTimes: ReadTimes;
  /** Requests that are waiting or in service. */
  readonly queueDepth: number;
  /** How long the device has been at work so far. */
  readonly busyNs: number;
  /**
   * A running mean of how long the last few reads took once started. Before any, what a scattered read would take. On a
   * managed device or the RAM disk, the pages of a merged read divide its time between them.
   */
  readonly recentReadNs: number;
  /** Called from the event queue, never from inside `read` or `write`. */
  onCompletion: Completion;
  /** For timelines: if set, it is told of each request just before `onCompletion`. */
  onServed: ((request: ServedRequest) => void) | undefined;

  read(block: number, frame: number, priority: Priority): void;
  write(block: number, frame: number, priority: Priority): void;
  /** Makes the request for `frame` a demand request, if it, or one merged with it, is still waiting. */
  promote(frame: number): void;
  /** Tells the device that a block's contents are not needed. Takes no time. */
  trim(block: number): void;
  /** Puts at most a block of bytes on the device as if they had been there from the start. Takes no time. */
  install(block: number, bytes: Uint8Array): void;
  /** Copies out what a block holds. Takes no time, and is no request. */
  peek(block: number, target: Uint8Array): void;
  /** Counters for the result, as plain JSON. */
  report(): StorageReport;
}

export interface ServedRequest {
  block: number;
  frame: number;
  isWrite: boolean;
  priority: Priority;
  failed: boolean;
  /** The flash die that served it; 0 on other devices. */
  die: number;
  submittedNs: number;
  startedNs: number;
  endedNs: number;
}
