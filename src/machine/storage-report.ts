/** What a storage device did, worked out from its counters. */
import { Model, Register } from "../../assembly/devices/registers.js";
import { PAGE_SIZE } from "../../assembly/layout.js";
import { NS_PER_DAY } from "../base/units.js";

/** From a request's submission to its completion, so with its time in the queue. */
export interface Latency {
  meanNs: number;
  maxNs: number;
}

export interface StorageReport {
  /** Finished requests, the failed ones included. */
  blocksRead: number;
  blocksWritten: number;
  readErrors: number;
  writeErrors: number;
  /** Blocks that joined the request of a neighbour. On flash that does not merge, those that shared a page. */
  merged: number;
  busyNs: number;
  /** The share of the time that some request was in service. */
  utilization: number;
  latency: { read: Latency; demandRead: Latency; write: Latency };
  disk?: DiskReport;
  flash?: FlashReport;
  managed?: ManagedReport;
}

/** A managed device hides its flash, so nothing is known of its wear but `blocksWritten`. */
export interface ManagedReport {
  /** Requests started, a merged one counting once. */
  readRequests: number;
  writeRequests: number;
  /** The most that were in service at once. */
  peakInService: number;
}

export interface DiskReport {
  seeks: number;
  seekNs: number;
  rotationNs: number;
}

export interface FlashReport {
  busUtilization: number;
  pagesProgrammed: number;
  /** How many pages can be programmed in all, if the flash wears evenly. */
  pagesInLifetime: number;
  /** 4 KiB blocks copied by collection, wear levelling and retirement. */
  blocksMoved: number;
  /** Bytes programmed for each byte written; null if nothing was written. */
  writeAmplification: number | null;
  /** Erase blocks in service, which leaves out the spares. */
  eraseBlocks: number;
  erases: number;
  /** The erases of the most worn erase block. */
  maxErases: number;
  /** Erase blocks that were bad from the start, and those that have failed or worn out since. */
  badBlocks: number;
  retiredBlocks: number;
  sparesLeft: number;
  /** Dies that needed a spare and had none. Writes to them fail. */
  readOnlyDies: number;
  /** How long new flash would last at this rate of programming, if it wore evenly; null if nothing was programmed. */
  lifetimeDays: number | null;
}

function ratio(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

/** Reads the tally that begins at `first`: a count, a total and a maximum. */
function latencyOf(registers: Float64Array, first: Register): Latency {
  return { meanNs: Math.round(ratio(registers[first + 1], registers[first])), maxNs: registers[first + 2] };
}

function diskReport(registers: Float64Array): DiskReport {
  return {
    seeks: registers[Register.Seeks],
    seekNs: Math.round(registers[Register.SeekingNs]),
    rotationNs: Math.round(registers[Register.RotatingNs]),
  };
}

function managedReport(registers: Float64Array): ManagedReport {
  return {
    readRequests: registers[Register.ReadRequests],
    writeRequests: registers[Register.WriteRequests],
    peakInService: registers[Register.PeakInService],
  };
}

function flashReport(registers: Float64Array, elapsedNs: number): FlashReport {
  const pagesProgrammed = registers[Register.PagesProgrammed];
  const bytesWritten = (registers[Register.Writes] - registers[Register.WriteErrors]) * PAGE_SIZE;
  const eraseBlocks = registers[Register.EraseBlocks];
  const pagesInLifetime = eraseBlocks * registers[Register.PagesPerEraseBlock] * registers[Register.Endurance];
  return {
    // A transfer is counted when it is booked, so one may still be under way.
    busUtilization: Math.min(1, ratio(registers[Register.BusBusyNs], elapsedNs)),
    pagesProgrammed,
    pagesInLifetime,
    blocksMoved: registers[Register.BlocksMoved],
    writeAmplification: bytesWritten > 0 ? (pagesProgrammed * registers[Register.PageBytes]) / bytesWritten : null,
    eraseBlocks,
    erases: registers[Register.Erases],
    maxErases: registers[Register.MostErases],
    badBlocks: registers[Register.BadBlocks],
    retiredBlocks: registers[Register.RetiredBlocks],
    sparesLeft: registers[Register.SparesLeft],
    readOnlyDies: registers[Register.ReadOnlyDies],
    lifetimeDays: pagesProgrammed > 0 ? (elapsedNs / NS_PER_DAY) * (pagesInLifetime / pagesProgrammed) : null,
  };
}

export function storageReport(model: Model, registers: Float64Array, busyNs: number, elapsedNs: number): StorageReport {
  return {
    blocksRead: registers[Register.Reads],
    blocksWritten: registers[Register.Writes],
    readErrors: registers[Register.ReadErrors],
    writeErrors: registers[Register.WriteErrors],
    merged: registers[Register.Merged],
    busyNs,
    utilization: ratio(busyNs, elapsedNs),
    latency: {
      read: latencyOf(registers, Register.Reads),
      demandRead: latencyOf(registers, Register.DemandReads),
      write: latencyOf(registers, Register.Writes),
    },
    ...(model === Model.Disk && { disk: diskReport(registers) }),
    ...(model === Model.Nand && { flash: flashReport(registers, elapsedNs) }),
    ...(model === Model.Managed && { managed: managedReport(registers) }),
  };
}
