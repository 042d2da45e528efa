/**
 * Bans lapse inside each isolate, with no write. The writer sorts them by expiry and compiles them in
 * pages, so an isolate parses only the page that is lapsing and takes the later ones as they are.
 */
import { IPSet } from "../../mod.ts";

export interface BanPage {
  /** When the last of its bans lapses; `null` for the page of those that never do. */
  lastExpiry: number | null;
  set: Uint8Array;
  /** JSON pairs of entry and expiry, soonest first. */
  entries: Uint8Array;
}

export type TimedBan = [entry: string, expires: number];

const MAX_PAGES = 32;
const SMALLEST_PAGE = 256;

export function compileBans(bans: Iterable<[entry: string, expires: number | null]>): BanPage[] {
  const timed: TimedBan[] = [];
  const permanent: string[] = [];
  for (const [entry, expires] of bans) {
    if (expires === null) permanent.push(entry);
    else timed.push([entry, expires]);
  }
  timed.sort((a, b) => a[1] - b[1]);

  const pages: BanPage[] = [];
  const pageSize = Math.max(SMALLEST_PAGE, Math.ceil(timed.length / MAX_PAGES));
  for (let start = 0; start < timed.length; start += pageSize) {
    const page = timed.slice(start, start + pageSize);
    pages.push({
      lastExpiry: page[page.length - 1][1],
      set: setOf(page).toBytes(),
      entries: new TextEncoder().encode(JSON.stringify(page)),
    });
  }
  if (permanent.length > 0) {
    const set = IPSet.from(permanent).toBytes();
    pages.push({ lastExpiry: null, set, entries: new Uint8Array() });
  }
  return pages;
}

export class BanSchedule {
  readonly #pages: BanPage[];
  /** The first page with a ban still to lapse, and the union of the pages after it. */
  #open?: { page: BanPage | undefined; bans: TimedBan[]; later: IPSet };

  constructor(pages: BanPage[]) {
    this.#pages = pages;
  }

  /** The addresses banned at `now`, and when that next changes. */
  at(now: number): { set: IPSet; until: number } {
    const live = this.#pages.filter(({ lastExpiry }) => lastExpiry === null || lastExpiry > now);
    const page = live.find(({ lastExpiry }) => lastExpiry !== null);
    if (!this.#open || this.#open.page !== page) {
      const later = live.filter((other) => other !== page).map(({ set }) => IPSet.fromBytes(set));
      const bans = page ? JSON.parse(new TextDecoder().decode(page.entries)) : [];
      this.#open = { page, bans, later: unionOf(later) };
    }
    const bans = this.#open.bans.filter(([, expires]) => expires > now);
    if (bans.length === 0) return { set: this.#open.later, until: Infinity };
    return { set: this.#open.later.union(setOf(bans)), until: bans[0][1] };
  }
}

function setOf(bans: TimedBan[]): IPSet {
  return IPSet.from(bans.map(([entry]) => entry));
}

function unionOf(sets: IPSet[]): IPSet {
  if (sets.length <= 1) return sets[0] ?? IPSet.empty;
  const middle = sets.length >> 1;
  return unionOf(sets.slice(0, middle)).union(unionOf(sets.slice(middle)));
}
