import assert from "node:assert/strict";
import { Rule } from "../../../mod.ts";
import { BatchBuilder, MAX_UNSAMPLED } from "../../../worker/stats/batch_builder.ts";
import { MAX_RANKED, Ranking } from "../../../worker/stats/ranking.ts";
import { MAX_GROUPS_SHOWN } from "../../../worker/stats/refusals.ts";
import { MAX_RULES, MAX_TOP } from "../../../worker/stats/traffic_sum.ts";

const requestFor = (path) => ({ url: `https://example.com:8443${path}`, method: "GET" });
const REQUEST = requestFor("/");
const addressAt = (at) => `10.${at >> 16}.${at >> 8 & 255}.${at & 255}`;
const allowed = (ip, logged = []) => ({ ip, refusal: null, rule: null, logged });

function denial(rule, ip = "192.0.2.1") {
  return { ip, refusal: "denied", rule: rule && Rule.parse(rule), logged: [] };
}

Deno.test("a scanner's refusals make one group, with its count and latest paths", () => {
  const builder = new BatchBuilder(true);
  builder.add(denial(null, "192.0.2.7"), requestFor("/friend?token=secret"), 0);
  for (let at = 1; at <= 900; at++) {
    builder.add(denial(null, `2001:db8::${at}`), requestFor(`/${at}`), at >> 1);
  }
  const [scanner, friend, ...rest] = builder.toBatch().refusals;
  const { client, ip, count, firstTime, time, path, earlierPaths } = scanner;
  assert.deepEqual([client, ip, count, firstTime, time], [
    "2001:db8::/64",
    "2001:db8::900",
    900,
    0,
    450,
  ]);
  assert.deepEqual([path, ...earlierPaths], ["/900", "/899", "/898", "/897", "/896"]);
  assert.deepEqual([friend.host, friend.path, rest], ["example.com", "/friend", []]);
});

Deno.test("a crowd refused by one rule leaves room for another rule's refusal", () => {
  const builder = new BatchBuilder(true);
  builder.add(denial("deny country NL"), REQUEST, 0);
  for (let at = 1; at <= 900; at++) builder.add(denial(null, addressAt(at)), REQUEST, at);
  const { refusals } = builder.toBatch();
  assert.deepEqual([refusals.length, refusals[0].time], [MAX_GROUPS_SHOWN, 900]);
  assert.equal(refusals.at(-1).rule, "deny country NL");
});

Deno.test("a batch names the busiest rules and still counts the hits of the rest", () => {
  const builder = new BatchBuilder(true);
  for (let at = 0; at < 3_000; at++) builder.add(denial(`deny asn ${at + 1}`), REQUEST, 0);
  const { series: [{ refused }], rules, otherHits } = builder.toBatch().traffic;
  assert.deepEqual([refused, rules.length, otherHits], [3_000, MAX_RULES, 3_000 - MAX_RULES]);
});

Deno.test("a batch is an estimate only once it has had to take samples", () => {
  const builder = new BatchBuilder(true);
  for (let at = 0; at < MAX_UNSAMPLED; at++) builder.add(allowed("192.0.2.1"), REQUEST, 0);
  assert.equal(builder.toBatch().traffic.estimated, false);
  builder.add(allowed("192.0.2.1"), REQUEST, 0);
  assert.equal(builder.toBatch().traffic.estimated, true);
});

Deno.test("among many clients, the busy one, a rare match and a rare refusal are all kept", () => {
  const builder = new BatchBuilder(true);
  for (let at = 0; at < 100_000; at++) {
    builder.add(allowed(at % 2 ? "192.0.2.66" : addressAt(at)), requestFor(`/${at}`), 0);
  }
  builder.add(allowed("192.0.2.2", [Rule.parse("log asn 1")]), REQUEST, 0);
  builder.add(denial(null, "192.0.2.3"), REQUEST, 0);
  const { traffic: { series, clients, paths, matches }, refusals } = builder.toBatch();
  assert.deepEqual(series, [{ time: 0, allowed: 100_001, refused: 1 }]);
  assert.deepEqual([clients.length, paths.length, clients[0].value], [
    MAX_TOP,
    MAX_TOP,
    "192.0.2.66",
  ]);
  // Seven standard deviations.
  assert.ok(Math.abs(clients[0].allowed - 50_000) < 11_000, String(clients[0].allowed));
  assert.deepEqual([matches[0].clients[0].value, refusals[0].count], ["192.0.2.2", 1]);
});

Deno.test("a ranking stays bounded, and keeps a busy value that comes late", () => {
  const ranking = new Ranking();
  const one = { allowed: 1, refused: 0 };
  for (let at = 0; at < 50_000; at++) {
    ranking.add(at > 40_000 && at % 100 === 0 ? "late" : at, one, 1);
  }
  const all = ranking.top(Infinity);
  assert.ok(all.length <= MAX_RANKED);
  assert.deepEqual([all[0].value, ranking.total], ["late", 50_000]);
});

Deno.test("with addresses off, a batch holds none", () => {
  const builder = new BatchBuilder(false);
  builder.add({ ...denial(), logged: [Rule.parse("log all")] }, REQUEST, 0);
  assert.doesNotMatch(JSON.stringify(builder.toBatch()), /192\.0/);
});

Deno.test("long text is clipped, and long rules that start alike are counted apart", () => {
  const start = `deny asn ${Array.from({ length: 200 }, (_, at) => at + 1).join(" ")}`;
  const rules = [900, 901].map((last) => denial(`${start} ${last}`));
  const builder = new BatchBuilder(true);
  for (const at of [0, 1, 1]) builder.add(rules[at], requestFor(`/${"a".repeat(16_000)}`), 0);
  const batch = builder.toBatch();
  assert.deepEqual(batch.traffic.rules.map(({ refused }) => refused), [2, 1]);
  assert.ok(JSON.stringify(batch).length < 3_000);
});
