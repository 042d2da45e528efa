/** The contents of a list, for people and programs to read. */
import type { IPSet } from "../../../mod.ts";
import { formatInterval } from "../../../src/address/entry.ts";
import type { EntryPage } from "../../../src/api/mod.ts";
import type { BoundaryList } from "../../../src/set/boundary_list.ts";
import { countIntervals, intervalsOf, locate } from "../../../src/set/intervals.ts";
import { boundariesOf } from "../../../src/set/lookup_set.ts";
import { writeValue } from "../../../src/set/words.ts";

const TEXT_CHUNK_LENGTH = 2 ** 16;

/** A page of the ranges of `set`, or of those that overlap `search`, each shown whole. */
export function entryPage(
  set: IPSet,
  search: IPSet | undefined,
  limit: number,
  offset: number,
): EntryPage {
  const entries: string[] = [];
  let total = 0;
  for (const version of [4, 6] as const) {
    const family = boundariesOf(set, version);
    for (const [start, end] of spansOf(family, search && boundariesOf(search, version))) {
      const first = start + Math.max(0, offset - total);
      for (let at = first; at < end && entries.length < limit; at++) {
        const { range } = locate(family, wordsOf(family.valueAt(2 * at), family))!;
        entries.push(formatInterval(range));
      }
      total += end - start;
    }
  }
  return { total, entries };
}

/** Which ranges of `family` overlap `search`, as disjoint spans of their positions. */
function* spansOf(
  family: BoundaryList,
  search?: BoundaryList,
): Generator<[start: number, end: number]> {
  if (!search) return yield [0, countIntervals(family)];
  let done = 0;
  for (const { first, last } of intervalsOf(search)) {
    const start = Math.max(done, Math.floor(family.rank(wordsOf(first, family)) / 2));
    done = Math.ceil(family.rank(wordsOf(last, family)) / 2);
    if (done > start) yield [start, done];
  }
}

function wordsOf(value: bigint, { width }: BoundaryList): Uint32Array {
  const words = new Uint32Array(4);
  writeValue(value, words, width);
  return words;
}

/** The fewest CIDR blocks, one a line, in pieces. */
export function* blockLines(set: IPSet): Generator<string> {
  let chunk = "";
  for (const block of set.prefixBlocks()) {
    chunk += `${block}\n`;
    if (chunk.length < TEXT_CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  if (chunk) yield chunk;
}
