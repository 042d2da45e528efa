import { boundariesOf, type IPSet, setOf } from "./ip_set.ts";
import { BatchCollector } from "./batch_collector.ts";
import { discardFamily } from "./store.ts";

/** Frees a set that nothing else shares. See `discard`. */
export function discardSet(set: IPSet): void {
  discardFamily(boundariesOf(set, 4));
  discardFamily(boundariesOf(set, 6));
}

/** Builds a set an entry at a time, in about twice the memory of the result, plus up to 16 MB. */
export class SetBuilder extends BatchCollector {
  /** The set of all that was added so far. */
  build(): IPSet {
    const set = setOf(...this.streams());
    this.replaceBy([boundariesOf(set, 4), boundariesOf(set, 6)]);
    return set;
  }
}
