import type { Env } from "../common/env.ts";
import type { BudgetSpent } from "./call_budget.ts";
import type { CountAnswer, CountQuestion } from "./count_log.ts";

/** One request's hold on a slot. */
export interface Lease {
  /** A digest of the `limit` rule. In a shard, the client stands before it. */
  rule: string;
  /** Chosen by the caller, so that a call whose answer was lost can be repeated. */
  id: string;
}

/** Takes or extends a lease in a shard, unless `concurrent` others are held. */
export interface SlotQuestion {
  lease: Lease;
  concurrent: number;
  durationMs: number;
  /** What to take from the budget: this call, and what its socket costs in the relay. */
  cost: number;
}

/** What an isolate calls on a `ClientLimiter`. */
export interface LimiterStub {
  acquire(lease: Lease, concurrent: number, durationMs: number): Promise<boolean>;
  renew(lease: Lease, durationMs: number): Promise<void>;
  release(lease: Lease): Promise<void>;
  expectLateRelease(): Promise<void>;
  fetch(request: Request): Promise<Response>;
  count(question: CountQuestion): Promise<CountAnswer | BudgetSpent>;
  holdSlot(question: SlotQuestion): Promise<boolean | BudgetSpent>;
  freeSlot(lease: Lease, cost: number): Promise<void>;
}

/** Take a new stub for each call: one that has thrown stays broken. */
export function limiterObject(env: Env, name: string): LimiterStub {
  return env.LIMITER.getByName(name) as unknown as LimiterStub;
}

/** What a shard, which serves many clients, stores one client's count or slots under. */
export async function keyInShard(client: string, rule: string): Promise<string> {
  return `${client} ${await digestOf(rule)}`;
}

/** A rule's text can be longer than a row may be. */
export async function digestOf(rule: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(rule));
  return Array.from(new Uint8Array(hash, 0, 16), (byte) => byte.toString(16).padStart(2, "0"))
    .join("");
}
