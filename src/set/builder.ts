import { type IPSet, setOf } from "./ip_set.ts";
import { BatchCollector } from "./batch_collector.ts";

/** Builds a set an entry at a time, in about twice the memory of the result, plus up to 16 MB. */
export class SetBuilder extends BatchCollector {
  /** The set of all that was added so far. */
  build(): IPSet {
    return setOf(...this.streams());
  }
}
