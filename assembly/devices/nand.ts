import { PAGE_SIZE } from "../layout";
import { BlockSet } from "./block-set";
import { Controller } from "./controller";
import { Device, transferNs } from "./device";
import { Bus, Die } from "./die";
import { Geometry } from "./geometry";
import { Register } from "./registers";
import { Request } from "./requests";
import { get, NONE, set } from "./state";

/** NAND flash: dies that work side by side on one bus, each with its own blocks, queue and translation layer. */
export class Nand extends Device {
  private readonly geometry: Geometry = new Geometry();
  private readonly dies: StaticArray<Die> = new StaticArray<Die>(<i32>get(Register.Dies));
  /** A bit for each die that may have work, so that idle dies cost nothing. */
  private active: u64 = 0;
  /** The blocks that have been asked for since the last dispatch, if requests are merged. */
  private readonly fresh: BlockSet = new BlockSet(<i32>get(Register.Blocks));

  constructor(controller: Controller) {
    super(controller);
    const geometry = this.geometry;
    const bus = new Bus();
    for (let die = 0; die < geometry.dies; die++) this.dies[die] = new Die(die, geometry, bus, controller);
    set(Register.RecentReadNs, <f64>geometry.pagesPerSector * get(Register.PageReadNs) + transferNs(PAGE_SIZE));
  }

  submit(request: Request): void {
    this.enqueue(request);
    if (get(Register.MergeBlocks) > 1) this.fresh.add(request.block);
  }

  enqueue(request: Request): void {
    request.die = <u8>this.geometry.dieOf(request.block);
    this.dies[request.die].queue.add(request);
    this.active |= (<u64>1) << request.die;
  }

  dequeue(request: Request): void {
    this.dies[request.die].queue.remove(request);
  }

  /** The dies' events run in order of time, since that is the order in which they get the bus. */
  runUntil(nowNs: f64): void {
    while (true) {
      let earliest = this.dies[0];
      for (let rest = this.active; rest !== 0; rest &= rest - 1) {
        const die = this.dies[<i32>ctz(rest)];
        if (die.eventNs < earliest.eventNs) earliest = die;
      }
      if (earliest.eventNs > nowNs) return;
      earliest.step();
    }
  }

  dispatch(nowNs: f64): f64 {
    if (get(Register.MergeBlocks) > 1) this.mergeFresh(nowNs);
    let wakeNs: f64 = Infinity;
    for (let rest = this.active; rest !== 0; rest &= rest - 1) {
      const die = this.dies[<i32>ctz(rest)];
      die.dispatch(nowNs);
      if (die.eventNs === Infinity) this.active &= ~((<u64>1) << ctz(rest));
      wakeNs = min(wakeNs, die.wakeNs);
    }
    return wakeNs;
  }

  trim(block: i32): void {
    this.dies[this.geometry.dieOf(block)].ftl.trim(this.geometry.localBlock(block));
  }

  install(block: i32): usize {
    const map = this.dies[this.geometry.dieOf(block)].ftl.map;
    return map.contents.overwrite(map.sectorOf(this.geometry.localBlock(block)));
  }

  locate(block: i32): usize {
    const map = this.dies[this.geometry.dieOf(block)].ftl.map;
    return map.contents.locate(map.sectorOf(this.geometry.localBlock(block)));
  }

  /** A run spreads over dies that start at different times, so it is formed when its requests arrive. */
  private mergeFresh(nowNs: f64): void {
    for (let block = this.fresh.atOrAfter(0); block !== NONE; block = this.fresh.atOrAfter(block)) {
      this.fresh.remove(block);
      const request = this.controller.requestAt(block);
      if (request.runBlocks > 1) continue;
      this.controller.merge(request);
      let isUrgent = false;
      for (let member = request.firstBlock; member < request.endBlock; member++) {
        if (this.controller.requestAt(member).isUrgent) isUrgent = true;
      }
      if (isUrgent) this.hurry(request, nowNs);
    }
  }
}
