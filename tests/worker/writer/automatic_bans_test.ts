import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Allowance } from "../../../worker/writer/bans/allowance.ts";
import { checkProperty } from "../../support/property.ts";
import { addresses, admits, ok, settled } from "../admin/support.ts";
import { startWorker, until } from "../harness.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

async function startProbe(vars) {
  const worker = await startWorker({ entry: import.meta.resolve("./probe_entry.ts"), vars });
  return Object.assign(worker, {
    report: async (ips, terms) => {
      const body = JSON.stringify([ips].flat().map((ip) => ({ ip, lasts: DAY, ...terms })));
      return (await worker.fetch("/automatic", { method: "POST", body })).json();
    },
    rows: async () => (await worker.fetch("/rows")).json(),
    skip: (ms) => worker.status(`/skip?ms=${ms}`),
    banOf: async (ip) => (await ok(worker, `GET /bans?covering=${ip}`)).bans[0],
    refuses: async (ip) => !(await ok(worker, `GET /check?ip=${ip}`)).allowed,
  });
}

Deno.test("automatic bans", async (t) => {
  await using worker = await startProbe({ AUTO_BAN_WRITES_PER_DAY: "1e9" });

  await t.step("are enforced, and listed with their rule and evidence", async () => {
    assert.deepEqual((await worker.report(["11.0.0.1", "2400:1::/64"])).declined, []);
    assert.ok(await worker.refuses("2400:1::7"));
    const { by, rule, evidence } = await worker.banOf("11.0.0.1");
    assert.deepEqual([by, rule, evidence], [null, "ban all path /trap for 1d", "GET /trap"]);
    assert.equal((await ok(worker, "GET /bans?search=/trap&source=automatic")).total, 2);
    assert.equal((await ok(worker, "GET /bans?source=operator")).total, 0);
  });

  await t.step("write nothing when repeated, and are only ever lengthened", async () => {
    await settled(worker);
    await worker.rows();
    const { expires } = await worker.banOf("11.0.0.1");
    await worker.report("11.0.0.1", { lasts: HOUR });
    assert.equal((await worker.rows()).written, 0);
    await worker.report("11.0.0.1", { lasts: 2 * DAY });
    assert.ok((await worker.banOf("11.0.0.1")).expires > expires);
  });

  await t.step("leave an operator's bans as they are", async () => {
    await ok(worker, "POST /bans?note=mine", "11.0.1.1");
    await ok(worker, "POST /bans?note=mine&expires=1h", "11.0.1.2");
    const before = await ok(worker, "GET /bans?source=operator");
    assert.deepEqual((await worker.report(["11.0.1.1", "11.0.1.2"])).declined, ["11.0.1.2"]);
    assert.deepEqual(await ok(worker, "GET /bans?source=operator"), before);
  });

  await t.step("stay lifted when a batch comes late, but not for a new offence", async () => {
    await ok(worker, "DELETE /bans?ip=11.0.0.1&ip=2400:2::7");
    assert.deepEqual((await ok(worker, "GET /sync")).lifts.map(({ ip }) => ip), [
      "11.0.0.1",
      "2400:2::7",
    ]);
    await worker.report(["11.0.0.1", "2400:2::/64"], { ago: 60_000 });
    assert.ok(!await worker.refuses("11.0.0.1") && !await worker.refuses("2400:2::7"));
    await worker.skip(1000);
    await worker.report("11.0.0.1");
    assert.ok(await worker.refuses("11.0.0.1"));
  });

  await t.step("have a cap of their own, which lapsed ones do not fill", async () => {
    await ok(worker, "DELETE /bans?all");
    await worker.skip(1000);
    const { declined } = await worker.report(addresses(10_001, 12), { lasts: HOUR });
    assert.equal(declined.length, 1);
    assert.equal((await ok(worker, "POST /bans", "13.0.0.1")).total, 10_001);
    await worker.skip(2 * HOUR);
    assert.deepEqual((await worker.report(declined)).declined, []);
    assert.equal((await ok(worker, "GET /status")).bans, 2);
  });
});

Deno.test("the pages of bans are those that a search of every row gives", async () => {
  await using worker = await startProbe({ AUTO_BAN_WRITES_PER_DAY: "1e9" });
  await ok(
    worker,
    "POST /bans?note=a",
    ["2400::/48", "9.0.0.1-9.0.0.6", ...addresses(12)].join("\n"),
  );
  await ok(worker, "POST /bans?note=a&expires=1m", "12.0.0.0/24\n11.0.0.4");
  await worker.report(["2400:1::/64", ...addresses(7, 13)], { ago: HOUR });
  await worker.report(addresses(3, 14));
  await ok(worker, "POST /bans?note=a", "14.0.0.2\n100.1.2.3");
  await ok(worker, "DELETE /bans?split", "11.0.0.10\n9.0.0.3");
  await worker.skip(120_000);
  const compare = async () => {
    for (const source of ["", "&source=operator", "&source=automatic"]) {
      for (const [limit, offset] of [[99, 0], [0, 0], [3, 2], [5, 6], [7, 13], [9, 20], [1, 99]]) {
        const route = `GET /bans?limit=${limit}&offset=${offset}${source}`;
        assert.deepEqual(await ok(worker, route), await ok(worker, `${route}&search=a`), route);
      }
    }
  };
  await compare();
  await worker.sql("RuleWriter", "rules", "DELETE FROM derived WHERE name = 'ban-ages'");
  await compare();
});

Deno.test("a flood of automatic bans keeps to its budget, and the operator can still ban", async () => {
  await using worker = await startProbe({ AUTO_BAN_WRITES_PER_DAY: "300" });
  const revisions = new Set();
  const stored = [];
  let last;
  await worker.rows();
  for (const ip of addresses(30)) {
    const receipt = await worker.report(ip);
    if (receipt.declined.length === 0) stored.push(ip);
    revisions.add(receipt.revision);
    last = receipt;
    if (revisions.size < 5) assert.ok(await worker.refuses(ip));
  }
  await settled(worker);
  // A third of 300 rows at once, at 12 a batch, and 4 of the 12 KV writes.
  assert.deepEqual([stored.length, revisions.size, last.waitMs], [8, 5, 900_000]);
  assert.ok((await worker.rows()).written <= 100);

  assert.ok(!await worker.refuses(stored.at(-1)), "it waits for a KV write");
  await worker.restart();
  await worker.skip(3.1 * HOUR);
  await until(() => worker.refuses(stored.at(-1)));
  await ok(worker, "POST /bans", "13.0.0.1");
  assert.equal(await admits(worker, "13.0.0.1"), false);
});

Deno.test("an allowance never gives more than its share in any 24 hours", async () => {
  const steps = fc.array(fc.tuple(fc.nat(6 * HOUR), fc.integer({ min: 1, max: 40 })), {
    maxLength: 80,
    size: "max",
  });
  await checkProperty(
    fc.property(steps, (steps) => {
      const allowance = new Allowance(100);
      const spent = [];
      let [now, fullAt] = [DAY, 0];
      for (const [pause, wanted] of steps) {
        now += pause;
        const units = Math.min(wanted, allowance.available(fullAt, now));
        fullAt = allowance.spend(fullAt, units, now);
        spent.push({ now, units });
        const lately = spent.filter((step) => step.now > now - DAY);
        assert.ok(units >= 0 && lately.reduce((sum, { units }) => sum + units, 0) <= 100);
      }
    }),
    300,
  );
});

Deno.test("adding and lifting a ban costs the same few rows among 100,000", async () => {
  await using worker = await startProbe();
  const costs = async () => {
    const found = [];
    for (
      const route of [
        "POST /bans?ip=13.0.0.1",
        "GET /bans?covering=13.0.0.0/24",
        "GET /bans?limit=20",
        "GET /bans?limit=20&offset=50000&source=operator",
        "GET /bans?source=automatic",
        "GET /status",
        "GET /sync",
        "DELETE /bans?ip=13.0.0.1&explain",
      ]
    ) {
      await settled(worker);
      await worker.rows();
      await ok(worker, route);
      found.push(await worker.rows());
    }
    return found;
  };
  await worker.publish("deny 13.9.9.9");
  await ok(worker, "POST /bans", "13.0.0.2");
  const few = await costs();
  await ok(worker, "POST /bans?expires=1h", addresses(99_998).join("\n"));
  const many = await costs();
  assert.equal((await ok(worker, "GET /bans?covering=0.0.0.0/0&limit=1")).total, 99_999);
  await worker.skip(2 * HOUR);
  const lapsed = await costs();
  for (const { read, written } of [...few, ...many, ...lapsed]) {
    assert.ok(read < 100 && written < 12, `${read} read, ${written} written`);
  }
});
