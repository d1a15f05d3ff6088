/** Stands between a policy and whoever holds the pages, so that a faulty policy is named and can do no harm. */
import { componentError, methodError } from "../base/component.js";
import { InputError } from "../base/errors.js";
import { MIN_PERIOD_NS } from "./parts/period.js";
import type { ScannedFrames, Scanner, ScanningPolicy } from "./parts/scanner.js";
import type { ChosenPolicy, Frames, Policy } from "./policy.js";

/** A policy that looks at frames this often in one call, or 64 times each if that is more, is taken to be stuck. */
const MAX_LOOKS = 20_000_000;
const METHODS = ["miss", "admit", "remove", "touch", "firstTouch", "tick", "peekHand", "peekReferenced"] as const;

function isFrame(frames: Frames, frame: number): boolean {
  return Number.isInteger(frame) && frame >= 0 && frame < frames.count;
}

function describeNonFrame(frames: Frames, value: unknown): string {
  const shown = typeof value === "string" ? `"${value}"` : value instanceof Promise ? "a promise" : String(value);
  return `${shown}, which is not a frame from 0 to ${frames.count - 1}`;
}

/** The policy's view of memory, with its arguments checked. */
class CheckedFrames implements ScannedFrames {
  readonly count: number;
  looks = 0;
  private readonly mostLooks: number;

  constructor(
    private readonly frames: Frames,
    readonly scanner: Scanner | undefined,
  ) {
    this.count = frames.count;
    this.mostLooks = scanner ? Number.POSITIVE_INFINITY : Math.max(MAX_LOOKS, 64 * frames.count);
  }

  get capacity(): number {
    return this.frames.capacity;
  }

  get nowNs(): number {
    return this.frames.nowNs;
  }

  readonly isEvictable = (frame: number): boolean => this.frames.isEvictable(this.check(frame));
  readonly isReferenced = (frame: number): boolean => this.frames.isReferenced(this.check(frame));
  readonly testAndClearReferenced = (frame: number): boolean => this.frames.testAndClearReferenced(this.check(frame));
  readonly isDirty = (frame: number): boolean => this.frames.isDirty(this.check(frame));
  readonly isFileBacked = (frame: number): boolean => this.frames.isFileBacked(this.check(frame));
  readonly random = (limit: number): number => this.frames.random(limit);
  readonly clean = (frame: number): void => {
    if (!this.isEvictable(frame)) throw new Error(`it cleaned frame ${frame}, which is pinned, free or not its own`);
    this.frames.clean(frame);
  };

  private check(frame: number): number {
    if (!isFrame(this, frame)) throw new Error(`it asked about ${describeNonFrame(this, frame)}`);
    if (++this.looks > this.mostLooks) throw new Error("it goes round the frames without end");
    return frame;
  }
}

/** What is wrong with the object that a policy's `create` returned, if anything. */
function flawOf(policy: Policy): string | undefined {
  if (typeof policy?.victim !== "function") return "it must return an object with a victim() method";
  const odd = METHODS.find((method) => policy[method] !== undefined && typeof policy[method] !== "function");
  if (odd) return `its ${odd} is not a function`;
  if (policy.tick && !(Number.isSafeInteger(policy.periodNs) && Number(policy.periodNs) >= MIN_PERIOD_NS)) {
    return `it has tick(), so it needs a whole periodNs of at least ${MIN_PERIOD_NS}`;
  }
  return undefined;
}

/**
 * Makes an instance of a policy that has the same methods, and whose every fault is an InputError of one line with
 * its name. Its victims are evictable. One of Linux's has its further methods in `scanning`.
 */
export function guardPolicy(
  chosen: ChosenPolicy,
  frames: ScannedFrames,
): Policy & { readonly scanning?: ScanningPolicy } {
  const fault = (what: string): InputError => componentError("policy", chosen.name, what);
  const failure = (method: string, error: unknown): InputError =>
    error instanceof InputError ? error : methodError("policy", chosen, method, error);
  const checked = new CheckedFrames(frames, chosen.scans ? frames.scanner : undefined);
  let policy: Policy;
  try {
    policy = chosen.create(checked);
  } catch (error) {
    throw failure("create", error);
  }
  const flaw = flawOf(policy);
  if (flaw) throw fault(flaw);

  // The busiest methods have wrappers of their own, which the optimizer can inline.
  const guarded: Required<Omit<Policy, "periodNs">> = {
    victim() {
      let frame: number;
      checked.looks = 0;
      try {
        frame = policy.victim();
      } catch (error) {
        throw failure("victim", error);
      }
      if (!isFrame(frames, frame)) throw fault(`victim() gave ${describeNonFrame(frames, frame)}`);
      if (frames.isEvictable(frame)) return frame;
      throw fault(`victim() chose frame ${frame}, which is pinned, free or not its own; ask frames.isEvictable first`);
    },
    admit(frame, page, prefetched) {
      checked.looks = 0;
      try {
        policy.admit?.(frame, page, prefetched);
      } catch (error) {
        throw failure("admit", error);
      }
    },
    touch(frame) {
      checked.looks = 0;
      try {
        policy.touch?.(frame);
      } catch (error) {
        throw failure("touch", error);
      }
    },
    miss: (page) => attempt("miss", page),
    remove: (frame) => attempt("remove", frame),
    firstTouch: (frame) => attempt("firstTouch", frame),
    tick: () => attempt("tick", 0),
    peekHand: () => Number(attempt("peekHand", 0)),
    peekReferenced: (frame) => Boolean(attempt("peekReferenced", frame)),
  };

  function attempt(method: Exclude<(typeof METHODS)[number], "admit">, argument: number): unknown {
    checked.looks = 0;
    try {
      return policy[method]?.(argument);
    } catch (error) {
      throw failure(method, error);
    }
  }

  const scanning = chosen.scans ? (policy as ScanningPolicy) : undefined;
  const optional = METHODS.map((method) => [method, policy[method] && guarded[method]]);
  return { ...guarded, ...Object.fromEntries(optional), periodNs: policy.periodNs, scanning };
}
