import { NONE } from "../../base/frame-list.js";
import type { Blocking } from "../wait.js";
import { FrameState, type FrameTable } from "./frames.js";
import type { Holder } from "./holds.js";
import { Page } from "./page.js";
import type { Reclaim } from "./reclaim.js";

interface FrameSource {
  readonly frames: FrameTable;
  readonly reclaim: Reclaim;
  takeFrame(holder: Holder, use: "table"): Blocking<number>;
  freeFrame(frame: number): void;
}

/** The frames that the kernel keeps for itself: those that stand for its own structures, and the shared zero page. */
export class KernelMemory {
  /** From its first use on. */
  zeroPage: Page | undefined = undefined;
  private readonly kept: number[] = [];
  private pagesWanted = 0;

  constructor(private readonly memory: FrameSource) {}

  /** Whether the next frame that is given out must go to `keep`. */
  get isShort(): boolean {
    return this.kept.length < this.pagesWanted;
  }

  /** Says how much RAM the kernel's own structures take. More is taken as frames are next given out. */
  setPages(pages: number): void {
    this.pagesWanted = pages;
    while (this.kept.length > pages) this.memory.freeFrame(this.kept.pop() as number);
  }

  keep(frame: number): void {
    this.memory.frames.setState(frame, FrameState.Kernel);
    this.kept.push(frame);
  }

  /** Makes the shared zero page, unless another task has meanwhile. It has two users, so that none may write to it. */
  *addZeroPage(holder: Holder): Blocking<void> {
    const { frames, reclaim } = this.memory;
    const frame = yield* this.memory.takeFrame(holder, "table");
    if (this.zeroPage) return this.memory.freeFrame(frame);
    this.zeroPage = new Page(NONE, undefined, 0);
    this.zeroPage.users = 2;
    frames.attach(frame, this.zeroPage);
    frames.zero(frame);
    frames.setState(frame, FrameState.Kernel);
    reclaim.tables.zeroFrame = frame;
    reclaim.references.leaveUnrecorded(frame);
  }
}
