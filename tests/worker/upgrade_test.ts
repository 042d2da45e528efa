// Makes a deployment with the released commit, and deploys this one over the same storage.

import assert from "node:assert/strict";
import { readHeader } from "../../worker/snapshot/snapshot.ts";
import { addresses, admits, ok } from "./admin/support.ts";
import { serve, startWorker, until } from "./harness.ts";
import { checkOutReleased, hasReleasedCommit } from "./released.ts";

const LARGE = Array.from({ length: 40_000 }, (_, at) => `12.${at >> 8}.${at & 255}.7`);
const VERDICTS = {
  "192.0.2.7": true,
  "12.0.0.7": false, // an upload
  "12.156.63.7": false,
  "12.156.63.8": true,
  "2001:db8:1::1": false,
  [addresses(1)[0]]: false, // a feed
  "203.0.113.8": false, // a timed ban
  "203.0.113.21": false, // a range, banned for ever
  "2001:db8:2::1": false,
  "203.0.113.9": true,
};

/** Everything that `before` says, `after` says too. It may say more. */
function assertKept(after, before, path) {
  if (typeof before !== "object" || before === null) return assert.equal(after, before, path);
  if (Array.isArray(before)) assert.equal(after.length, before.length, path);
  for (const key in before) assertKept(after[key], before[key], `${path}.${key}`);
}

Deno.test("a released deployment upgrades in place", { ignore: !hasReleasedCommit }, async (t) => {
  await using released = await checkOutReleased();
  await using feed = serve(() => new Response(addresses(20).join("\n")));
  await using worker = await startWorker({
    entry: released.entry,
    objectsApart: true,
    vars: { STATS_BATCH_SECONDS: "0.01" },
  });
  const spread = () => until(async () => !(await ok(worker, "GET /status")).spread.pending);
  const verdicts = async () => {
    for (const [ip, allowed] of Object.entries(VERDICTS)) {
      assert.equal(await admits(worker, ip), allowed, ip);
    }
  };
  const routes = ["/policy", "/lists", "/bans", "/versions", "/versions/2"];
  const answers = () => Promise.all(routes.map((route) => ok(worker, `GET ${route}`)));
  const refused = async () =>
    (await ok(worker, "GET /stats")).series.reduce((sum, step) => sum + step.refused, 0);

  await worker.upload("except", [...LARGE, "2001:db8:1::/48"].join("\n"));
  await ok(worker, "PUT /policy?note=first", "deny 192.0.2.7");
  await worker.publish(`list rate from ${feed.url}\ndeny list rate except\nlimit all concurrent 9`);
  await ok(worker, "POST /bans?expires=2099-01-01&note=scraper", "203.0.113.8\n2001:db8:2::/64");
  await ok(worker, "POST /bans", "203.0.113.20-203.0.113.22");
  await spread();
  await verdicts();
  const refusals = Object.values(VERDICTS).filter((allowed) => !allowed).length;
  await until(async () => await refused() === refusals);
  const before = await answers();
  const backup = await (await worker.admin("/export")).bytes();

  await t.step("KV alone is enforced before the writer has run", async () => {
    const onObject = ({ className }) => className === "RuleWriter" && { error: "Down" };
    await worker.restart({ entry: undefined, onObject, vars: { STATS_ENABLED: "false" } });
    await verdicts();
  });

  await t.step("nothing is lost, and KV is written again in the new format", async () => {
    await worker.restart({ onObject: undefined, vars: {} });
    assert.equal(await refused(), refusals);
    assertKept(await answers(), before, "answers");
    await spread();
    const stored = await (await worker.kv()).get("snapshot", "arrayBuffer");
    assert.ok(readHeader(new Uint8Array(stored)));
    await worker.restart();
    await verdicts();
  });

  await t.step("old bans can be lifted, and old versions restored", async () => {
    assert.equal((await ok(worker, "DELETE /bans", "203.0.113.8")).total, 2);
    await ok(worker, "POST /versions/2/restore");
    const ips = ["203.0.113.8", "203.0.113.21", "192.0.2.7"];
    const allowed = await Promise.all(ips.map((ip) => admits(worker, ip)));
    assert.deepEqual(allowed, [true, false, false]);
  });

  await t.step("its export is imported", async () => {
    await using other = await startWorker();
    await ok(other, "POST /import", backup);
    for (const [ip, allowed] of Object.entries(VERDICTS)) {
      assert.equal(await admits(other, ip), allowed, ip);
    }
  });
});
