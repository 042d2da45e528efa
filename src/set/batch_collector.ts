// Keeps the memory of a large build low: each full batch of entries is merged and packed at once.

import { unionOf } from "./algebra.ts";
import type { BoundaryList, BoundaryStream } from "./boundary_list.ts";
import { Collector } from "./collector.ts";
import type { UnsortedRanges } from "./unsorted_ranges.ts";
import { discardFamily, store } from "./store.ts";

/** A list of a million entries is one batch. */
const BATCH_SIZE = 2 ** 20;

export class BatchCollector extends Collector {
  readonly #batches: BoundaryList[] = [];
  /** What was built earlier. Unlike the batches, it may be in use elsewhere. */
  #built: BoundaryList[] = [];
  readonly #batchSize: number;

  constructor(batchSize = BATCH_SIZE) {
    super();
    this.#batchSize = batchSize;
  }

  protected override addRange(ranges: UnsortedRanges): void {
    if (ranges.size === this.#batchSize) {
      this.#batches.push(store(ranges.merge()));
      ranges.clear();
    }
    super.addRange(ranges);
  }

  override streams(): [ipv4: BoundaryStream, ipv6: BoundaryStream] {
    const lists = this.#built.concat(this.#batches);
    const withBatches = (rest: BoundaryStream) =>
      unionOf([...lists.filter(({ version }) => version === rest.version), rest]);
    const [ipv4, ipv6] = super.streams();
    return [withBatches(ipv4), withBatches(ipv6)];
  }

  /** Frees all that was gathered, and keeps in its place what was built of it. */
  protected replaceBy(built: BoundaryList[]): void {
    this.#built = built;
    this.#batches.splice(0).forEach(discardFamily);
    this.ipv4.free();
    this.ipv6.free();
  }
}
