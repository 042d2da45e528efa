// Keeps the memory of a large build low: each full batch of entries is merged and packed at once.

import { unionOf } from "./algebra.ts";
import type { BoundaryList, BoundaryStream } from "./boundary_list.ts";
import { Collector } from "./collector.ts";
import type { UnsortedRanges } from "./unsorted_ranges.ts";
import { store } from "./store.ts";

/** A list of a million entries is one batch. */
const BATCH_SIZE = 2 ** 20;

export class BatchCollector extends Collector {
  readonly #batches: BoundaryList[] = [];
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
    const withBatches = (rest: BoundaryStream) =>
      unionOf([...this.#batches.filter(({ version }) => version === rest.version), rest]);
    const [ipv4, ipv6] = super.streams();
    return [withBatches(ipv4), withBatches(ipv6)];
  }
}
