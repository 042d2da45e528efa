import type { Hit } from "../../mod.ts";
import { clip } from "../../src/common/quote.ts";
import { MINUTE_MS } from "../../src/common/time.ts";
import { sleep, withTimeout } from "../../src/common/timeout.ts";
import { canonicalAddress, clientKey } from "../../src/gate/client/clients.ts";
import { banFor } from "../../src/gate/limits/counting.ts";
import type { Background, Env } from "../common/env.ts";
import { logFailure } from "../common/log.ts";
import { type AutomaticBan, writer } from "../common/writer_stub.ts";
import { banEntries } from "./ban_entries.ts";
import { lastLift, type Lift } from "./lifts.ts";

const MAX_HELD = 20_000;
const MAX_BATCH = 500;
const MAX_RULE_LENGTH = 200;
/** How long the first ban of a batch waits for others. */
const GATHER_MS = 250;
/** Work that follows a response is cut off after 30 s. */
const MAX_WAIT_MS = 15_000;
const WRITER_MS = 10_000;
const FIRST_RETRY_MS = 1_000;
const MAX_RETRY_MS = 5 * MINUTE_MS;

/** The request that caused a ban. */
export interface BanCause {
  readonly request: Request;
  readonly ctx: Background;
}

interface HeldBan extends AutomaticBan {
  /** The snapshot that takes over. It is infinite until the writer has stored the ban. */
  revision: number;
}

/**
 * The automatic bans that this isolate has made. It enforces them itself, and hands them to the
 * writer in batches, until they come back to it in a snapshot.
 */
export class NewBans {
  readonly #env: Env;
  readonly #held = new Map<string, HeldBan>();
  readonly #unsent = new Set<HeldBan>();
  readonly #ipv6Prefixes = new Set<number>();
  #revision = -1;
  #nextSweep = 0;
  #failures = 0;
  #sendFrom = 0;
  /** Until this time, some request is seeing to the sending. */
  #arrangedUntil = 0;

  constructor(env: Env) {
    this.#env = env;
  }

  get isEmpty(): boolean {
    return this.#held.size === 0;
  }

  add(hit: Hit, { request, ctx }: BanCause): void {
    const { at: created, until: expires, reason } = banFor(hit);
    const rule = clip(hit.rule.text, MAX_RULE_LENGTH);
    const last = clip(`${request.method} ${URL.parse(request.url)?.pathname}`);
    const evidence = `${reason} (${last})`;
    for (const ip of banEntries(hit)) {
      const held = this.#held.get(ip);
      if (held && held.expires > created && (held.rule === rule || held.expires >= expires)) {
        continue;
      }
      if (held) this.#drop(held);
      if (this.#held.size >= MAX_HELD) continue;
      const ban = { ip, created, expires, rule, evidence };
      const toHold = { ...ban, revision: Infinity };
      this.#held.set(ip, toHold);
      this.#unsent.add(toHold);
      console.log(JSON.stringify({ event: "banned", ...ban }));
    }
    this.#ipv6Prefixes.add(hit.ipv6Prefix);
    this.#arrangeSend(Date.now(), ctx);
  }

  /** Whether one of these bans covers the address. It also sees to a batch that is due. */
  covers(ip: string, ctx: Background): boolean {
    if (this.isEmpty) return false;
    const now = Date.now();
    if (now >= this.#nextSweep) this.#sweep(now, []);
    this.#arrangeSend(now, ctx);
    const isHeld = (entry: string) => (this.#held.get(entry)?.expires ?? 0) > now;
    return isHeld(canonicalAddress(ip)) ||
      [...this.#ipv6Prefixes].some((prefix) => isHeld(clientKey(ip, prefix)));
  }

  /** Lets go of the bans that this snapshot holds, and of those that have been lifted. */
  follow(revision: number, lifts: readonly Lift[]): void {
    this.#revision = revision;
    this.#sweep(Date.now(), lifts);
  }

  #sweep(now: number, lifts: readonly Lift[]): void {
    this.#nextSweep = now + MINUTE_MS;
    for (const ban of this.#held.values()) {
      const isOver = ban.expires <= now || ban.revision <= this.#revision ||
        ban.created <= lastLift(lifts, [ban.ip]);
      if (isOver) this.#drop(ban);
    }
  }

  #drop(ban: HeldBan): void {
    this.#held.delete(ban.ip);
    this.#unsent.delete(ban);
  }

  #arrangeSend(now: number, ctx: Background): void {
    if (this.#unsent.size === 0 || now < this.#arrangedUntil) return;
    if (this.#sendFrom - now > MAX_WAIT_MS) return;
    // If the runtime drops this request, another takes over when the time is up.
    this.#arrangedUntil = now + MAX_WAIT_MS + GATHER_MS + WRITER_MS;
    ctx.waitUntil(this.#sendUntil(now + MAX_WAIT_MS));
  }

  async #sendUntil(deadline: number): Promise<void> {
    while (this.#unsent.size > 0 && Math.max(this.#sendFrom, Date.now()) <= deadline) {
      await sleep(Math.max(GATHER_MS, this.#sendFrom - Date.now()));
      const waitMs = await this.#send([...this.#unsent].slice(0, MAX_BATCH));
      this.#sendFrom = Date.now() + waitMs;
    }
    this.#arrangedUntil = 0;
  }

  /** @returns How long to wait before the next batch. It never rejects. */
  async #send(batch: HeldBan[]): Promise<number> {
    if (batch.length === 0) return 0;
    try {
      const call = writer(this.#env).addAutomaticBans(batch.map(({ revision: _, ...ban }) => ban));
      const { revision, declined, waitMs } = await withTimeout(call, WRITER_MS, "Storing bans");
      const unstored = new Set(declined);
      for (const ban of batch) {
        this.#unsent.delete(ban);
        if (!unstored.has(ban.ip)) ban.revision = revision;
      }
      this.#failures = 0;
      this.#nextSweep = 0;
      return waitMs;
    } catch (error) {
      logFailure("count-failed", error, { bans: batch.length });
      return Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, MAX_RETRY_MS);
    }
  }
}
