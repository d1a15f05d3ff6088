/** No frame, no page, no slot. */
export const NONE = -1;

/** A list of distinct frames, oldest first. Every operation takes constant time and allocates nothing. */
export class FrameList {
  size = 0;
  // A ring of links through node 0. Frame f is node f + 1, so zeroed arrays are an empty list, and the end is NONE.
  private readonly newer: Int32Array;
  private readonly older: Int32Array;
  private readonly member: Uint8Array;

  constructor(frameCount: number) {
    this.newer = new Int32Array(frameCount + 1);
    this.older = new Int32Array(frameCount + 1);
    this.member = new Uint8Array(frameCount);
  }

  get oldest(): number {
    return this.newer[0] - 1;
  }

  get newest(): number {
    return this.older[0] - 1;
  }

  has(frame: number): boolean {
    return this.member[frame] === 1;
  }

  /** The next newer frame, or NONE. */
  after(frame: number): number {
    return this.newer[frame + 1] - 1;
  }

  /** The next older frame, or NONE. */
  before(frame: number): number {
    return this.older[frame + 1] - 1;
  }

  /** Makes `frame` the newest, whether or not it was on the list. This is `remove` and `insertAfter`, fused for speed. */
  push(frame: number): void {
    const { newer, older } = this;
    const node = frame + 1;
    if (this.member[frame] === 1) {
      const previous = older[node];
      const next = newer[node];
      newer[previous] = next;
      older[next] = previous;
    } else {
      this.member[frame] = 1;
      this.size++;
    }
    const last = older[0];
    older[node] = last;
    newer[node] = 0;
    newer[last] = node;
    older[0] = node;
  }

  /** Puts every frame on an empty list, with frame 0 the newest. Pushing them would be much of a short run's time. */
  fillBackwards(): void {
    const { newer, older, member } = this;
    this.size = member.length;
    member.fill(1);
    for (let node = 0; node < member.length; node++) older[node] = node + 1;
    newer.set(older.subarray(0, -2), 2);
    newer[0] = member.length;
  }

  /** Adds a frame that is not on the list as the next newer to `anchor`, or as the oldest if that is NONE. */
  insertAfter(anchor: number, frame: number): void {
    const node = frame + 1;
    const next = this.newer[anchor + 1];
    this.older[node] = anchor + 1;
    this.newer[node] = next;
    this.newer[anchor + 1] = node;
    this.older[next] = node;
    this.member[frame] = 1;
    this.size++;
  }

  /** Takes `frame` off the list, and says whether it was on it. */
  remove(frame: number): boolean {
    if (this.member[frame] !== 1) return false;
    const previous = this.older[frame + 1];
    const next = this.newer[frame + 1];
    this.newer[previous] = next;
    this.older[next] = previous;
    this.member[frame] = 0;
    this.size--;
    return true;
  }
}
