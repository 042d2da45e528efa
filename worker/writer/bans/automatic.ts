import { IPSet } from "../../../mod.ts";
import { clip } from "../../../src/common/quote.ts";
import { MINUTE_MS, SECOND_MS } from "../../../src/common/time.ts";
import type { Env } from "../../common/env.ts";
import { LIMITS } from "../../common/limits.ts";
import { readNumber, readOrIgnore } from "../../common/settings.ts";
import type { AutomaticBan, AutomaticBansReceipt } from "../../common/writer_stub.ts";
import type { Ban } from "../records.ts";
import type { Database } from "../store/database.ts";
import type { Store } from "../store/store.ts";
import { Allowance } from "./allowance.ts";
import { lastsLonger } from "./ban_table.ts";

/** A tenth of what the Free plan allows. */
const DEFAULT_ROWS_PER_DAY = 10_000;
/** One to store a ban, and one to delete it once it has lapsed. */
const ROWS_PER_BAN = 2;
/** The index, the expiries, the budget, the revision, the alarms and KV's progress. */
const ROWS_PER_BATCH = 10;
/** By default this leaves 600 of the Free plan's 1,000 KV writes a day to the operator. */
const ROWS_PER_KV_WRITE = 25;
/** A call that stores nothing still counts, and a flood reaches hundreds of isolates. */
const FULL_WAIT_MS = 15 * MINUTE_MS;

interface AutomaticBanVariables {
  AUTO_BAN_WRITES_PER_DAY?: string | number;
}

interface Budget {
  rowsFullAt: number;
  kvFullAt: number;
  /** Set while changes wait for a KV write: the revision that lacks them. */
  waitingAt?: number;
}

export function automaticBanWritesPerDay(env: Env & AutomaticBanVariables): number {
  const name = "AUTO_BAN_WRITES_PER_DAY";
  return readOrIgnore(name, () => readNumber(env, name, 100, 1e9)) ?? DEFAULT_ROWS_PER_DAY;
}

/** Stores the bans that `ban` rules make, within a daily budget of rows and of KV writes. */
export class AutomaticBans {
  readonly #db: Database;
  readonly #store: Store;
  readonly #rows: Allowance;
  readonly #kvWrites: Allowance;

  constructor(db: Database, store: Store, rowsPerDay: number) {
    this.#db = db;
    this.#store = store;
    this.#rows = new Allowance(rowsPerDay);
    this.#kvWrites = new Allowance(rowsPerDay / ROWS_PER_KV_WRITE);
  }

  /** Safe to repeat: a batch that adds nothing writes nothing. */
  add(batch: AutomaticBan[]): AutomaticBansReceipt {
    const now = Date.now();
    const budget = this.#budget;
    const spare = this.#rows.available(budget.rowsFullAt, now) - ROWS_PER_BATCH;
    const affordable = Math.floor(spare / ROWS_PER_BAN);
    const { put, declined } = this.#select(batch, affordable, now);
    if (put.length > 0) {
      const rows = ROWS_PER_BATCH + ROWS_PER_BAN * put.length;
      budget.rowsFullAt = this.#rows.spend(budget.rowsFullAt, rows, now);
      this.#db.transaction(() => {
        this.#store.bans.write({ put, spread: false });
        this.#spread(budget);
      });
    }
    // Longer waits make larger batches, which cost fewer rows for each ban.
    const isLow = this.#rows.available(budget.rowsFullAt, now) < this.#rows.burst / 2;
    const revision = this.#store.revision + (this.dueAt === Infinity ? 0 : 1);
    const isFull = declined.length > 0 && (put.length >= affordable || this.#room <= 0);
    return { revision, declined, waitMs: isFull ? FULL_WAIT_MS : isLow ? MINUTE_MS : SECOND_MS };
  }

  /** Sends what is stored to the isolates now, if the budget allows, and otherwise at `dueAt`. */
  spread(): void {
    this.#db.transaction(() => this.#spread(this.#budget));
  }

  /** When `spread` should next be called. Any other change spreads what waits, too. */
  get dueAt(): number {
    const { waitingAt, kvFullAt } = this.#budget;
    return waitingAt === this.#store.revision ? this.#kvWrites.availableAt(kvFullAt, 1) : Infinity;
  }

  #spread({ rowsFullAt, kvFullAt }: Budget): void {
    const now = Date.now();
    if (now < this.#kvWrites.availableAt(kvFullAt, 1)) {
      return this.#save({ rowsFullAt, kvFullAt, waitingAt: this.#store.revision });
    }
    this.#save({ rowsFullAt, kvFullAt: this.#kvWrites.spend(kvFullAt, 1, now) });
    this.#store.advance();
  }

  #select(
    batch: AutomaticBan[],
    affordable: number,
    now: number,
  ): { put: Ban[]; declined: string[] } {
    const table = this.#store.bans;
    const lifts = table.lifts.map(({ ip, at }) => ({ set: IPSet.from([ip]), at }));
    let room = this.#room;
    const put = new Map<string, Ban>();
    const declined: string[] = [];
    for (const given of batch) {
      const client = IPSet.from([given.ip]);
      const ban = banOf(given, String(client));
      const isLate = lifts.some(({ set, at }) => at >= ban.created && set.overlaps(client));
      const earlier = put.get(ban.ip) ?? table.get(ban.ip);
      if (isLate || given.expires <= now || (earlier && !lastsLonger(ban, earlier))) continue;
      const mayStore = earlier ? earlier.rule !== undefined : room > 0;
      if (!mayStore || put.size >= affordable) {
        declined.push(given.ip);
        continue;
      }
      if (!earlier) room--;
      put.set(ban.ip, ban);
    }
    return { put: [...put.values()], declined };
  }

  get #room(): number {
    return LIMITS.automaticBans - this.#store.bans.countAutomatic();
  }

  get #budget(): Budget {
    return this.#db.get("automatic-budget") ?? { rowsFullAt: 0, kvFullAt: 0 };
  }

  #save(budget: Budget): void {
    this.#db.set("automatic-budget", budget);
  }
}

function banOf({ created, expires, rule, evidence }: AutomaticBan, ip: string): Ban {
  return {
    ip,
    expires: Math.ceil(expires),
    note: "",
    created: Math.floor(created),
    rule: clip(rule, LIMITS.evidenceLength),
    evidence: clip(evidence, LIMITS.evidenceLength),
  };
}
