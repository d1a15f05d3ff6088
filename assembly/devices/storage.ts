/** The storage device as the host calls it. Times and results pass through the registers. */
import { PAGE_SIZE, RAM_BASE } from "../layout";
import { reservedPages } from "../memory";
import { reserveBuffers } from "./contents";
import { Controller } from "./controller";
import { Device } from "./device";
import { Disk } from "./disk";
import { Managed } from "./managed";
import { Nand } from "./nand";
import { Model, Register } from "./registers";
import { Stage } from "./requests";
import { get, NONE, REGISTERS, set } from "./state";

const FRAMES_PER_WASM_PAGE = 0x10000 / PAGE_SIZE;

let controller = changetype<Controller>(0);
let device = changetype<Device>(0);

export function storageRegisters(): usize {
  return REGISTERS;
}

/** Builds the device that the registers describe. */
export function attachStorage(model: Model): void {
  // RAM is reserved first, so every frame lies in the memory that has been handed out.
  const frameLimit = reservedPages * FRAMES_PER_WASM_PAGE - RAM_BASE / PAGE_SIZE;
  reserveBuffers(<i32>get(Register.Blocks));
  controller = new Controller(frameLimit);
  if (model === Model.Nand) device = new Nand(controller);
  else if (model === Model.Disk) device = new Disk(controller);
  else device = new Managed(controller);
}

/** Queues a request, and says whether it could be made. Nothing starts before `serviceStorage`. */
export function submitRequest(block: i32, frame: i32, isWrite: bool, isDemand: bool): bool {
  const request = controller.accept(block, frame, isWrite, isDemand);
  if (request) device.submit(request);
  return request !== null;
}

/** Makes a background request a demand request if any of its run may still be waiting, and says whether it did. */
export function promoteRequest(frame: i32): bool {
  if (!controller.hasFrame(frame)) return false;
  const request = controller.requestOf(frame);
  if (request.stage === Stage.Unused || request.stage === Stage.Ended || request.isDemand) return false;
  if (request.stage === Stage.Started && request.runBlocks === 1) return false;
  request.isDemand = true;
  device.hurry(request, get(Register.NowNs));
  return true;
}

/**
 * Returns the next finished request, as `frame << 1 | failed`. When none is left it starts new work, says in WakeNs
 * when to call again, and returns NONE.
 */
export function serviceStorage(): i32 {
  const nowNs = get(Register.NowNs);
  device.runUntil(nowNs);
  const request = controller.takeFinished();
  if (request) return (request.frame << 1) | <i32>request.failed;
  set(Register.WakeNs, device.dispatch(nowNs));
  return NONE;
}

/** Puts the latest request of `frame` in the registers. */
export function describeRequest(frame: i32): void {
  const request = controller.requestOf(frame);
  set(Register.RequestBlock, request.block);
  set(Register.RequestIsWrite, <f64>request.isWrite);
  set(Register.RequestIsDemand, <f64>request.isDemand);
  set(Register.RequestDie, request.die);
  set(Register.RequestSubmittedNs, request.submittedNs);
  set(Register.RequestStartedNs, request.startedNs);
}

export function trimBlock(block: i32): void {
  device.trim(block);
}

/** Returns the address that the host must fill with the block's 4 KiB. */
export function installBlock(block: i32): usize {
  return device.install(block);
}

/** Returns the address of the block's 4 KiB, or 0 if it holds zeroes. */
export function locateBlock(block: i32): usize {
  return device.locate(block);
}
