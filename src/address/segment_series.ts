// What addresses and sections have in common.

import { blockCount, boundsOf, type Subnet } from "./subnet.ts";

/** Opens a value for the rest of this layer. */
export let subnetOf: (series: SegmentSeries) => Subnet;

/** A run of segments, each one value or a range of them: an `IPAddress` or an `IPSection`. */
export abstract class SegmentSeries {
  readonly #subnet: Subnet;

  static {
    subnetOf = (series) => series.#subnet;
  }

  /** @internal */
  protected constructor(subnet: Subnet) {
    this.#subnet = subnet;
  }

  /** The IP version. */
  get version(): 4 | 6 {
    return this.#subnet.version;
  }

  /** The prefix length, or null. */
  get prefixLength(): number | null {
    return this.#subnet.prefixLength;
  }

  /** How many members there are. */
  get count(): bigint {
    return blockCount(this.#subnet);
  }

  /** The lowest member as an unsigned number. */
  get value(): bigint {
    return boundsOf(this.#subnet).first;
  }

  /** The highest member as an unsigned number. */
  get upperValue(): bigint {
    return boundsOf(this.#subnet).last;
  }
}
