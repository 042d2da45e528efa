import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decideRequest, guardFetch, MemoryRateStore, parsePolicy } from "../../../mod.ts";
import { Simulator } from "../../../src/gate/limits/simulator.ts";
import { checkProperty } from "../../support/property.ts";
import { call, slowly } from "../support.ts";
import { Model, ruleText } from "./model.ts";

const START = Date.UTC(2027, 0);
const CLIENTS = {
  "192.0.2.1": ["192.0.2.1", "::ffff:192.0.2.1", "64:ff9b::c000:201"],
  "192.0.2.2": ["192.0.2.2", "64:ff9b::192.0.2.2"],
  "2001:db8::/64": ["2001:db8::1", "2001:DB8::ffff:0:0:2"],
  "c000:201::/64": ["c000:201::"],
};

const seconds = fc.constantFrom(1000, 3000, 7000, 60_000, 86_400_000);
const quota = fc.record({ count: fc.integer({ min: 2, max: 7 }), periodMs: seconds });
const path = fc.constantFrom(undefined, "/a", "/b");
const rule = fc.oneof(
  fc.record({ path, rate: quota }),
  fc.record({ path, rate: fc.record({ count: fc.constant(1), periodMs: seconds }) }),
  fc.record({ path, after: quota, forMs: seconds }),
  fc.record({
    path,
    after: fc.option(quota, { nil: undefined }),
    responses: fc.constant([401]),
    forMs: seconds,
  }),
  fc.record({ path: fc.constant("/trap"), forMs: seconds }),
);
const rules = fc.uniqueArray(rule, { minLength: 1, maxLength: 4, selector: ruleText });
const requests = fc.array(
  fc.record({
    gapMs: fc.oneof(fc.constantFrom(0, 0, 1, 333, 334, 500, 999, 1000), fc.nat(9000)),
    client: fc.constantFrom("192.0.2.1", ...Object.keys(CLIENTS)),
    spelling: fc.nat(5),
    path: fc.constantFrom("/a", "/a", "/a", "/b", "/b", "/c", "/trap"),
    status: fc.constantFrom(200, 401),
  }),
  { maxLength: 120, size: "max" },
);

const policyOf = (rules) => parsePolicy(rules.map(ruleText).join("\n"));
const ipOf = ({ client, spelling }) => CLIENTS[client][spelling % CLIENTS[client].length];
const summaryOf = ({ client, at, until }) => ({ client, at, until });

Deno.test("a guard agrees with a model that keeps every timestamp", async () => {
  await checkProperty(
    fc.asyncProperty(rules, requests, fc.boolean(), async (rules, requests, isSlow) => {
      const model = new Model(rules);
      const bans = [];
      let now = START;
      const answer = (request) => new Response(null, { status: request.headers.get("x-status") });
      // The policy is new for each request, and the counts must outlive that.
      const guarded = guardFetch(() => policyOf(rules), answer, {
        now: () => now,
        store: isSlow ? slowly(new MemoryRateStore()) : undefined,
        onBan: (ban) => bans.push(summaryOf(ban)),
      });
      for (const request of requests) {
        now += request.gapMs;
        const init = { headers: { "x-status": request.status } };
        const { status, headers } = await call(guarded, ipOf(request), request.path, init);
        const retryAfter = headers.get("retry-after");
        assert.deepEqual([status, retryAfter && Number(retryAfter)], model.request(request, now));
      }
      assert.deepEqual(bans, model.bans);
    }),
    150,
  );
});

Deno.test("a simulation agrees with the model", () => {
  checkProperty(
    fc.property(rules, requests, (rules, requests) => {
      const model = new Model(rules);
      const policy = policyOf(rules);
      const bans = [];
      const simulator = new Simulator(policy, (ban) => bans.push(summaryOf(ban)));
      let now = START;
      for (const request of requests) {
        now += request.gapMs;
        const { path, status } = request;
        const ip = ipOf(request);
        const { refusal } = simulator.judge(decideRequest(policy, { ip, path }), {
          ip,
          now,
          status,
        });
        assert.equal(
          { "denied": 403, "over-limit": 429 }[refusal] ?? status,
          model.request(request, now)[0],
        );
      }
      assert.deepEqual(bans, model.bans);
    }),
    500,
  );
});
