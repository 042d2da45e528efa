// Brings the requests of several logs into the order of their times, in bounded memory. Servers
// log a request when it ends, and rotated files are often named newest first.

import type { Place } from "./counts.ts";
import type { LogEntry } from "./log_entry.ts";

export interface PlacedEntry {
  readonly entry: LogEntry;
  readonly place: Place;
}

export interface LogSource {
  /** About when it starts. It is not opened until the others have come that far. */
  readonly start: number;
  open(): AsyncIterator<PlacedEntry[]>;
}

/** Yields batches in the order of time. A request may be `window` requests away from its place. */
export async function* inOrderOfTime(
  sources: readonly LogSource[],
  window: number,
): AsyncGenerator<PlacedEntry[]> {
  const cursors = sources.map(({ start, open }) => ({
    reached: start,
    open,
    batches: undefined as AsyncIterator<PlacedEntry[]> | undefined,
  }));
  const held: PlacedEntry[] = [];
  const timeOf = ({ entry }: PlacedEntry) => entry.time ?? 0;
  const release = (kept: number) =>
    held.sort((a, b) => timeOf(a) - timeOf(b)).splice(0, held.length - kept);
  try {
    while (cursors.length > 0) {
      const cursor = cursors.reduce((a, b) => b.reached < a.reached ? b : a);
      const { done, value } = await (cursor.batches ??= cursor.open()).next();
      if (done) cursors.splice(cursors.indexOf(cursor), 1);
      for (const placed of done ? [] : value) {
        held.push(placed);
        cursor.reached = placed.entry.time ?? cursor.reached;
      }
      if (held.length > 2 * window) yield release(window);
    }
    yield release(0);
  } finally {
    for (const { batches } of cursors) await batches?.return?.();
  }
}
