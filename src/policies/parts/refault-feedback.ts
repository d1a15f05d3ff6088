/** The multi-generational LRU's controller: it compares how often the evicted pages of each type and tier come back. */

const TIERS = 4;

/** A page's tier follows from its count of uses through file descriptors, after the first: 0, 1, 2 to 3, or 4. */
export function tierOf(uses: number): number {
  return 32 - Math.clz32(uses);
}

/** The counts of one type of page, by tier. Those of each older generation weigh half as much. */
export class RefaultFeedback {
  readonly refaults = new Float64Array(TIERS);
  /** Pages that were evicted, or protected from it. */
  readonly totals = new Float64Array(TIERS);

  /** `floor` is the count below which refaults are taken for noise. */
  constructor(private readonly floor: number) {}

  /** The oldest generation is gone. */
  decay(): void {
    for (let tier = 0; tier < TIERS; tier++) {
      this.refaults[tier] = Math.floor(this.refaults[tier] / 2);
      this.totals[tier] = Math.floor(this.totals[tier] / 2);
    }
  }

  /** Whether a tier refaults no more than the first tier of `other` does, once each is divided by its gain. */
  isNoWorse(tier: number, gain: number, other: RefaultFeedback, otherGain: number): boolean {
    const refaults = this.refaults[tier];
    if (refaults < this.floor) return true;
    return refaults * (other.totals[0] + this.floor) * otherGain <= (other.refaults[0] + 1) * this.totals[tier] * gain;
  }

  /** The last tier that may be evicted: the one before the first that is worse. */
  lastTier(gain: number, other: RefaultFeedback, otherGain: number): number {
    let tier = 1;
    while (tier < TIERS && this.isNoWorse(tier, gain, other, otherGain)) tier++;
    return tier - 1;
  }
}
