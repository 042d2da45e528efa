// The runs of zero segments that `::` can stand for.

/** The segments from `start` up to `end`. */
export type ZeroRun = readonly [start: number, end: number];

export function zeroRuns(segments: readonly number[]): ZeroRun[] {
  const runs: ZeroRun[] = [];
  for (let start = 0, end = 0; end <= segments.length; end++) {
    if (segments[end] === 0) continue;
    if (end > start) runs.push([start, end]);
    start = end + 1;
  }
  return runs;
}

/** All the runs that tie for the longest. */
export function longestZeroRuns(segments: readonly number[]): ZeroRun[] {
  const runs = zeroRuns(segments);
  const longest = Math.max(...runs.map(([start, end]) => end - start));
  return runs.filter(([start, end]) => end - start === longest);
}

/** The first of the longest runs. RFC 5952 compresses it only if it has two segments or more. */
export function longestZeroRun(segments: readonly number[], minLength = 2): ZeroRun | null {
  const [run] = zeroRuns(segments).sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
  return run && run[1] - run[0] >= minLength ? run : null;
}

/** Joins the text of the segments, with a doubled separator in place of the run. */
export function joinFields(
  fields: readonly string[],
  run: ZeroRun | null,
  separator: string,
): string {
  if (run === null) return fields.join(separator);
  const [before, after] = [fields.slice(0, run[0]), fields.slice(run[1])];
  return before.join(separator) + separator + separator + after.join(separator);
}
