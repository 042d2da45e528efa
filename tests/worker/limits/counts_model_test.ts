// The arithmetic between isolates, on a clock of the test's own, against a model that keeps every
// timestamp. rates_test.ts and bans_test.ts run the same code in workerd.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parsePolicy } from "../../../mod.ts";
import { RuleHit } from "../../../src/gate/limits/hits.ts";
import { applyQuestion } from "../../../worker/limits/count_log.ts";
import { IsolateStore } from "../../../worker/limits/isolate_store.ts";
import { waitUnderRate } from "../../gate/limits/model.ts";
import { checkProperty } from "../../support/property.ts";

const PERIOD_MS = 60_000;

function siteOf(ruleText, isolates) {
  const policy = parsePolicy(ruleText);
  const site = { now: Date.UTC(2027, 0), calls: 0 };
  let stored = { expires: 0 };
  const count = (question) => {
    site.calls++;
    const log = stored.expires > site.now ? stored.log : { batches: [], bannedAt: 0 };
    stored = applyQuestion(log, question, site.now);
    return Promise.resolve(stored.answer);
  };
  const env = { LIMITER: { getByName: () => ({ count }) } };
  const stores = Array.from({ length: isolates }, () => new IsolateStore(env, 60_000));
  stores.forEach((store) => store.bans.add = () => {});
  const counted = { policy, isBanned: false, ctx: { waitUntil() {} } };
  const hit = () => new RuleHit(policy.rules[0], "192.0.2.1", site.now);
  site.take = async (at) => await stores[at % isolates].take([hit()], counted) === null;
  site.strike = (at) => stores[at % isolates].strike(hit(), counted);
  return site;
}

/** Runs of requests, each at a pace that is a multiple of the quota's, over some of the isolates. */
const runs = fc.array(
  fc.record({
    length: fc.integer({ min: 1, max: 250 }),
    pace: fc.constantFrom(0.02, 0.3, 0.9, 1, 1.1, 3, 1e6),
    first: fc.nat(4),
    spread: fc.integer({ min: 1, max: 5 }),
  }),
  { minLength: 1, maxLength: 6 },
);
const count = fc.constantFrom(2, 20, 21, 39, 40, 100, 200);
const isolates = fc.integer({ min: 1, max: 5 });

function* play(site, runs, count) {
  for (const { length, pace, first, spread } of runs) {
    for (let at = 0; at < length; at++) {
      site.now += Math.floor(PERIOD_MS / count / pace);
      yield first + at % spread;
    }
  }
}

const slackOf = (count, isolates) => count <= 20 ? 0 : isolates * count / 10;

Deno.test("a rate refuses nobody within it, and overshoots by at most a tenth an isolate", async () => {
  await checkProperty(
    fc.asyncProperty(count, isolates, runs, async (count, isolates, runs) => {
      const site = siteOf(`limit all rate ${count}/1m`, isolates);
      const times = [];
      for (const isolate of play(site, runs, count)) {
        const wait = waitUnderRate(times, { count, periodMs: PERIOD_MS }, site.now);
        if (!await site.take(isolate)) {
          assert.ok(wait > 0, "refused within the quota");
          continue;
        }
        const recent = times.filter((time) => site.now - time < PERIOD_MS);
        const early = waitUnderRate(recent, { count, periodMs: PERIOD_MS }, site.now);
        assert.ok(early * count / PERIOD_MS <= slackOf(count, isolates), "overshot");
        if (count <= 20) assert.equal(wait, 0);
        times.push(site.now);
      }
    }),
    100,
  );
});

Deno.test("a ban never comes early, and is late by at most a tenth an isolate", async () => {
  await checkProperty(
    fc.asyncProperty(count, isolates, runs, async (count, isolates, runs) => {
      const site = siteOf(`ban all after ${count}/1m for 1h`, isolates);
      const times = [];
      for (const isolate of play(site, runs, count)) {
        times.push(site.now);
        const recent = times.filter((time) => site.now - time < PERIOD_MS).length;
        if (await site.strike(isolate)) return assert.ok(recent >= count, "banned early");
        assert.ok(recent < count + slackOf(count, isolates), "banned late");
      }
    }),
    100,
  );
});

Deno.test("a steady flood costs a few calls a period, and gets no more than the rate", async () => {
  const site = siteOf("limit all rate 600/1m", 3);
  let passed = 0;
  for (let at = 0; at < 60_000; at++, site.now += 5) if (await site.take(at)) passed++;
  const quota = 600 + 5 * 600;
  assert.ok(passed >= quota - 1 && passed <= quota + 3 * 60, `${passed} passed`);
  assert.ok(site.calls < 5 * 50, `${site.calls} calls`);
});
