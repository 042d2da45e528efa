import assert from "node:assert/strict";
import { tryParseReference } from "../../../src/api/reference.ts";
import { startWorker, until } from "../harness.ts";

const QUICK = { STATS_BATCH_SECONDS: 0.05 };

async function stats(worker, query = "", init) {
  return await (await worker.admin(`/stats${query}`, init)).json();
}

function sum({ series }, kind) {
  return series.reduce((total, step) => total + step[kind], 0);
}

Deno.test("verdicts are counted by rule text, with log matches and recent refusals", async () => {
  await using worker = await startWorker();
  await worker.publish("log all path /login\ndeny 192.0.2.0/24");
  await worker.status("/login?password=secret", { ip: "192.0.2.1", cf: { country: "NL" } });
  await worker.status("/login");
  await stats(worker);
  await worker.publish("# Every line moves.\n\nDENY 192.0.2.0/24\nallow 203.0.113.1\ndefault deny");
  await worker.status("/", { ip: "192.0.2.2" });
  await worker.status("/", { ip: "198.51.100.1" });
  await worker.status("/", { ip: null });

  const report = await stats(worker);
  assert.deepEqual([sum(report, "allowed"), sum(report, "refused")], [1, 4]);
  assert.deepEqual(
    Object.fromEntries(report.rules.map((hits) => [hits.rule, [hits.allowed, hits.refused]])),
    {
      "deny 192.0.2.0/24": [0, 2],
      "log all path /login": [1, 1],
      "default allow": [1, 0],
      "default deny": [0, 1],
      "(no client address)": [0, 1],
    },
  );
  assert.deepEqual(report.refusals.map(({ ip }) => ip), [
    null,
    "198.51.100.1",
    "192.0.2.2",
    "192.0.2.1",
  ]);
  const { path, country, refusal } = report.refusals.at(-1);
  assert.deepEqual([path, country, refusal], ["/login", "NL", "denied"]);
  assert.doesNotMatch(JSON.stringify(report), /secret/);
});

Deno.test("each isolate sends its last batch unprompted, and counts survive a restart", async () => {
  await using worker = await startWorker({ isolates: 3, vars: QUICK });
  await Promise.all([1, 1, 1, 2, 2].map((isolate) => worker.status("/", { isolate })));
  await until(async () => sum(await stats(worker), "allowed") === 5);
  await worker.restart();
  for (const [range, steps] of [["1h", 12], ["6h", 36], ["24h", 48], ["7d", 56]]) {
    const report = await stats(worker, `?range=${range}`);
    assert.deepEqual([report.series.length, sum(report, "allowed")], [steps, 5]);
  }
});

Deno.test("the busiest clients, paths, countries and ASNs are named, and who matched a log rule", async () => {
  await using worker = await startWorker();
  await worker.publish("log all path /login\ndeny all path /admin/*");
  const cf = { country: "NL", asn: 64496 };
  for (let at = 1; at <= 5; at++) {
    await worker.status(`/?page=${at}`, { ip: `2001:db8::${at}`, cf });
  }
  await worker.status("/admin/", { ip: "2001:db8::9", cf });
  for (const ip of ["192.0.2.1", "::ffff:192.0.2.1"]) {
    await worker.status("/login", { ip, cf: { country: "DE", asn: 64497 } });
  }

  const { top, matches, sources, estimated, refusals: [group] } = await stats(worker);
  const entry = (value, allowed, refused) => ({ value, allowed, refused });
  assert.deepEqual(top, {
    clients: [entry("2001:db8::/64", 5, 1), entry("192.0.2.1", 2, 0)],
    paths: [entry("/", 5, 0), entry("/login", 2, 0), entry("/admin/", 0, 1)],
    countries: [entry("NL", 5, 1), entry("DE", 2, 0)],
    asns: [entry(64496, 5, 1), entry(64497, 2, 0)],
  });
  assert.deepEqual(matches, [{ rule: "log all path /login", clients: [top.clients[1]] }]);
  const source = { ip: "2001:db8::9", ...cf };
  assert.deepEqual([estimated, sources["2001:db8::/64"]], [false, source]);
  const { time: _, ...facts } = tryParseReference(group.reference, Date.now());
  assert.deepEqual(facts, { ...source, refusal: "denied", line: 2 });
});

Deno.test("STATS_KEEP_ADDRESSES=false keeps none, and erases those that were kept", async () => {
  await using worker = await startWorker();
  await worker.publish("log all\ndefault deny");
  await worker.status("/", { ip: "192.0.2.1" });
  await stats(worker);
  await worker.restart({ vars: { STATS_KEEP_ADDRESSES: false } });
  await worker.status("/", { ip: "192.0.2.2" });
  const report = await stats(worker);
  assert.deepEqual([report.keepsAddresses, report.refusals.map(({ count }) => count)], [false, [
    2,
  ]]);
  const query = "SELECT json FROM arrivals_v1 UNION SELECT json FROM state_v1";
  const stored = await worker.sql("TrafficStats", "traffic", query);
  assert.doesNotMatch(JSON.stringify([report, stored]), /192\.0\.2\./);
});

Deno.test("past the budget, isolates learn from the cache to send a sample", async () => {
  let calls = 0;
  const onObject = ({ method }) => void (method === "record" && calls++);
  const vars = { ...QUICK, STATS_WRITES_PER_DAY: 24 };
  await using worker = await startWorker({ isolates: 2, vars, onObject });
  // Under this load, a lone request is sent about once in a million.
  const load = { classes: [{ batches: 1e6, size: 1e6 }], calls: { balance: 0, time: Date.now() } };
  const state = JSON.stringify({ version: 2, refusals: [], hasAddresses: true, load });
  await stats(worker);
  await worker.sql("TrafficStats", "traffic", "REPLACE INTO state_v1 VALUES (1, ?)", state);
  await worker.evict("TrafficStats", "traffic");
  await worker.status("/");
  await stats(worker);
  await until(() => calls === 1);
  await worker.status("/", { isolate: 1, host: new URL(worker.url).host });
  await new Promise((resolve) => setTimeout(resolve, 500));
  assert.equal(calls, 1);
});

for (const fault of [{ hang: true }, { error: "Durable Object is overloaded" }]) {
  Deno.test(`requests are served while the counters give ${JSON.stringify(fault)}`, async () => {
    let calls = 0;
    const onObject = ({ className }) => className === "TrafficStats" && ++calls && fault;
    await using worker = await startWorker({ vars: QUICK, onObject });
    assert.equal(await worker.status("/"), 200);
    await until(() => calls > 0);
    assert.equal(await worker.status("/"), 200);
    if (fault.hang) return;
    await until(() => worker.logs.some(({ event }) => event === "stats-failed"));
    assert.equal((await stats(worker)).error.code, "unavailable");
  });
}

Deno.test("STATS_ENABLED=false stores nothing", async () => {
  await using worker = await startWorker({ vars: { ...QUICK, STATS_ENABLED: false } });
  assert.equal(await worker.status("/"), 200);
  assert.deepEqual(await stats(worker), { enabled: false });
  assert.deepEqual(await worker.objectIds("TrafficStats"), []);
});

Deno.test("/stats needs the token and a known range, and a wrong variable is named", async () => {
  await using worker = await startWorker();
  assert.equal(await worker.status("/_ipgate/stats"), 401);
  assert.equal((await stats(worker, "?range=1y")).error.code, "bad-request");
  await worker.restart({ vars: { STATS_BATCH_SECONDS: 600 } });
  assert.match(await (await worker.fetch("/")).text(), /STATS_BATCH_SECONDS must be a number/);
});
