import { setTimeout as sleep } from "node:timers/promises";

/** How often each fault strikes, in percent of the operations. */
const KV_READ = { fails: 12, hangs: 2, stale: 25, missing: 8, damaged: 8, truncated: 4 };
const KV_WRITE = { fails: 5, "gives 429": 8, "lands but fails": 5, "resets the writer": 5 };
const OBJECT_CALLS = {
  RuleWriter: { "reset before": 4, "reset after": 4, "lost answer": 3 },
  // Of one call in eleven: see entry.ts.
  ClientLimiter: { "reset before": 3.3, "reset after": 3.3, "lost answer": 11 },
};

const ANSWERS = {
  fails: { error: "KV failed: 500 Internal Server Error" },
  hangs: { hang: true },
  missing: { value: null },
  "gives 429": { error: "KV PUT failed: 429 Too Many Requests" },
  "lands but fails": { errorAfter: "KV PUT failed: 504 Gateway Timeout" },
  "resets the writer": { resetAfter: true },
  "reset before": { reset: true },
  "reset after": { resetAfter: true },
  "lost answer": { errorAfter: "Network connection lost", properties: { retryable: true } },
};
const REMEMBERED_VALUES = 20;

/** Chooses the faults of KV and the Durable Objects; `onKv` and `onObject` are for the harness. */
export class StorageFaults {
  enabled = false;
  #earlierValues = new Map();

  /** `readKv(key)` gives the bytes that are really stored, or `null`. */
  constructor(choose, findings, readKv) {
    Object.assign(this, { choose, findings, readKv });
  }

  onKv = async ({ op, key }) => {
    if (!this.enabled) return;
    const isRead = op.startsWith("get");
    const fault = this.choose.weighted(isRead ? KV_READ : KV_WRITE);
    await sleep(this.choose.below(20));
    if (!fault) return;
    const answer = ANSWERS[fault] ?? await this.#wrongValue(fault, key);
    if (answer) this.findings.count(`fault: KV ${isRead ? "read" : "write"} ${fault}`);
    return answer;
  };

  onObject = ({ className }) => {
    const fault = this.enabled && this.choose.weighted(OBJECT_CALLS[className] ?? {});
    if (fault) this.findings.count(`fault: ${className} ${fault}`);
    return ANSWERS[fault];
  };

  async #wrongValue(fault, key) {
    const real = await this.readKv(key);
    if (!real) return;
    const earlier = this.#earlierValues.get(key) ?? [];
    const others = earlier.filter((value) => !value.equals(real));
    this.#earlierValues.set(key, [...others, real].slice(-REMEMBERED_VALUES));

    if (fault === "stale") {
      return others.length && { value: others[this.choose.below(others.length)] };
    }
    const at = this.choose.below(real.length);
    if (fault === "truncated") return { value: real.subarray(0, at) };
    return { value: Uint8Array.from(real).with(at, real[at] ^ 1 << this.choose.below(8)) };
  }
}
