// Rates and bans as they are defined, with every timestamp kept.

/** The milliseconds until `count` at once, then one each `periodMs / count`, allows one more. */
export function waitUnderRate(times, { count, periodMs }, now) {
  const waits = times.map((time, at) => {
    const overBurst = times.length - at + 1 - count;
    return time + Math.ceil(overBurst * periodMs / count) - now;
  });
  return Math.max(0, ...waits);
}

/**
 * Judges by rules of the forms `{ path, rate }` and `{ path, after, responses, forMs }`, where a
 * path of `undefined` is every path.
 */
export class Model {
  bans = [];
  #times = new Map();

  constructor(rules) {
    this.rules = rules;
  }

  /** Gives the status, and the seconds of `Retry-After`. */
  request({ client, path, status }, now) {
    if (this.bans.some((ban) => ban.client === client && now < ban.until)) return [403, null];
    const matching = this.rules.filter((rule) => [undefined, path].includes(rule.path));
    const trap = matching.findIndex((rule) => rule.forMs && !rule.after && !rule.responses);
    const above = trap < 0 ? matching : matching.slice(0, trap + 1);
    for (const rule of above) if (rule.forMs && !rule.responses) this.#strike(rule, client, now);
    if (trap >= 0) return [403, null];

    const rates = above.filter(({ rate }) => rate);
    const waits = rates.map((rule) => waitUnderRate(this.#timesOf(rule, client), rule.rate, now));
    if (waits.some((wait) => wait > 0)) return [429, Math.ceil(Math.max(...waits) / 1000)];
    for (const rule of rates) this.#timesOf(rule, client).push(now);
    for (const rule of above) if (rule.responses?.includes(status)) this.#strike(rule, client, now);
    return [status, null];
  }

  #strike(rule, client, now) {
    const { count, periodMs } = rule.after ?? { count: 1, periodMs: 1 };
    const times = this.#timesOf(rule, client);
    times.push(now);
    if (times.filter((time) => now - time < periodMs).length < count) return;
    times.length = 0;
    const until = now + rule.forMs;
    if (this.bans.some((ban) => ban.client === client && ban.until >= until)) return;
    this.bans.push({ client, at: now, until });
  }

  #timesOf(rule, client) {
    const key = `${this.rules.indexOf(rule)} ${client}`;
    if (!this.#times.has(key)) this.#times.set(key, []);
    return this.#times.get(key);
  }
}

export function ruleText({ path, rate, after, responses, forMs }) {
  const quota = ({ count, periodMs }) => `${count}/${periodMs / 1000}s`;
  return [
    rate ? `limit all rate ${quota(rate)}` : "ban all",
    path && `path ${path}`,
    after && `after ${quota(after)}`,
    responses && `response ${responses.join(" ")}`,
    forMs && `for ${forMs / 1000}s`,
  ].filter(Boolean).join(" ");
}
