import { hasSameMembers } from "./math/algebra.ts";
import type { Subnet } from "./math/subnet.ts";
import { PrefixedSeries } from "./prefixed_series.ts";
import { subnetOf } from "./segment_series.ts";

/** Calls the constructor, which is not public. */
export let sectionOf: (subnet: Subnet) => IPSection;

/** Some consecutive segments of an address, such as its network or its host. It is immutable. */
export class IPSection extends PrefixedSeries {
  static {
    sectionOf = (subnet) => new IPSection(subnet);
  }

  /** Whether both have the same version, length and members. */
  equals(other: IPSection): boolean {
    return hasSameMembers(subnetOf(this), subnetOf(other));
  }

  /** The text of every segment. It has no `::`, which would hide how many there are. */
  override toString(): string {
    return this.toNormalizedString();
  }
}
