import { Collector } from "./collector.ts";
import { type IPSet, setOf } from "./ip_set.ts";

/** Builds a set an entry at a time, holding 8 bytes for each IPv4 entry and 32 for each IPv6. */
export class SetBuilder extends Collector {
  /** The set of all that was added so far. */
  build(): IPSet {
    return setOf(...this.boundaries());
  }
}
