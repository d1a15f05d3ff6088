import { PAGE_SIZE } from "../layout";
import { Contents } from "./contents";
import { Controller } from "./controller";
import { Register } from "./registers";
import { Request, Stage } from "./requests";
import { get } from "./state";

/** A model of a device: the order in which it serves requests, how long each takes, and where the bytes lie. */
export abstract class Device {
  constructor(protected readonly controller: Controller) {}

  abstract enqueue(request: Request): void;
  /** Takes back a request that is still waiting. */
  abstract dequeue(request: Request): void;
  /** Finishes the work that is due by `nowNs`. */
  abstract runUntil(nowNs: f64): void;
  /** Starts what can start. Returns a time before which nothing will start or finish: Infinity if the device is idle. */
  abstract dispatch(nowNs: f64): f64;
  abstract trim(block: i32): void;
  /** Where to put a block's bytes so that they have always been there. */
  abstract install(block: i32): usize;
  /** Where a block's bytes are, or 0 if it holds zeroes. */
  abstract locate(block: i32): usize;

  /** Takes a new request. */
  submit(request: Request): void {
    this.enqueue(request);
  }

  /** Moves what is still waiting of a request's run to the end of the demand requests, unless it is among them. */
  hurry(request: Request, nowNs: f64): void {
    for (let block = request.firstBlock; block < request.endBlock; block++) {
      const member = this.controller.requestAt(block);
      if (member.stage !== Stage.Waiting || member.isUrgent) continue;
      this.dequeue(member);
      member.isUrgent = true;
      member.queuedNs = nowNs;
      this.enqueue(member);
    }
  }
}

/** A device that keeps each block in one place and overwrites it there. */
export abstract class InPlaceDevice extends Device {
  private readonly contents: Contents;

  constructor(controller: Controller) {
    super(controller);
    this.contents = new Contents(controller.blocks);
  }

  trim(block: i32): void {
    this.contents.discard(block);
  }

  install(block: i32): usize {
    return this.contents.overwrite(block);
  }

  locate(block: i32): usize {
    return this.contents.locate(block);
  }

  /** Moves a request's bytes and finishes it. */
  protected finish(request: Request, endNs: f64, serviceNs: f64): void {
    if (request.isWrite) {
      memory.copy(this.contents.overwrite(request.block), request.address, PAGE_SIZE);
      this.controller.finish(request, endNs);
    } else {
      this.controller.finishRead(request, this.contents, request.block, endNs, serviceNs);
    }
  }
}

export function transferNs(bytes: i32): f64 {
  return (<f64>bytes * 1e9) / get(Register.BytesPerSecond);
}
