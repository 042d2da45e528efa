import type { Identity } from "../../src/api/mod.ts";
import type { Env } from "./env.ts";

/** A ban that a `ban` rule made. Times are milliseconds since 1970. */
export interface AutomaticBan {
  ip: string;
  created: number;
  expires: number;
  /** The rule's text. */
  rule: string;
  /** What the client did. */
  evidence: string;
}

export interface AutomaticBansReceipt {
  /** This revision and all later ones hold the bans that were stored. It may not exist yet. */
  revision: number;
  /** Not stored: the cap or the day's budget is reached, or an operator's shorter ban is there. */
  declined: string[];
  /** How long the isolate must wait before its next batch. */
  waitMs: number;
}

/** What an isolate calls on the writer. */
export interface Writer {
  fetch(request: Request): Promise<Response>;
  revision(): Promise<number>;
  /** Whether an isolate may download this KV value now. It is refused while others are at it. */
  takeTurn(key: string): Promise<boolean>;
  /** Empty if it was handed over under the ticket: see snapshot/handover.ts. */
  snapshot(ticket: string): Promise<Uint8Array<ArrayBuffer>>;
  list(hash: string): Promise<ReadableStream<Uint8Array>>;
  /** The named token with this hash, unless it has been revoked. */
  identify(tokenHash: string): Promise<Identity | undefined>;
  /** Safe to repeat. */
  addAutomaticBans(bans: AutomaticBan[]): Promise<AutomaticBansReceipt>;
}

/** A new stub each time, since one that has thrown stays broken. */
export function writer(env: Env): Writer {
  return env.WRITER.getByName("rules") as unknown as Writer;
}
