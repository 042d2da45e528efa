/** Each fixture was written by the format that it names. Never remake them. */
import assert from "node:assert/strict";
import { startWorker } from "../harness.ts";
import { admits, ok, withToken } from "../admin/support.ts";

const fixture = (name) => Deno.readFile(new URL(`./fixtures/${name}`, import.meta.url));
const jsonFixture = async (name) => new Response(await fixture(name)).json();

const VERDICTS = {
  "192.0.2.7": true,
  "192.0.2.8": false, // an upload
  "2001:db8::1": false,
  "198.51.100.1": false, // a feed
  "203.0.113.8": false, // a ban until 2099
  "203.0.113.9": false, // a ban for ever
  "203.0.113.10": true,
};

async function assertVerdicts(worker) {
  for (const [ip, allowed] of Object.entries(VERDICTS)) {
    assert.equal(await admits(worker, ip), allowed, ip);
  }
}

async function assertWholeDeployment(worker) {
  await assertVerdicts(worker);
  const { lists } = await ok(worker, "GET /lists");
  assert.deepEqual(lists.map(({ name, feed }) => [name, feed?.url]), [
    ["fed", "https://feeds.example/list.txt"],
    ["uploaded", undefined],
  ]);
  assert.equal(
    (await ok(worker, "GET /bans?search=scraper")).bans[0].expires,
    "2099-01-01T00:00:00.000Z",
  );
  assert.equal((await ok(worker, "GET /versions/2")).note, "first");
  await ok(worker, "POST /versions/2/restore");
  assert.equal(await admits(worker, "192.0.2.7"), false);
}

Deno.test("KV values of format 1 are enforced", async () => {
  await using worker = await startWorker();
  const kv = await worker.kv();
  for (const [key, base64] of Object.entries(await jsonFixture("kv-v1.json"))) {
    await kv.put(key, Uint8Array.fromBase64(base64));
  }
  await assertVerdicts(worker);
});

Deno.test("tables of format 1 are opened", async () => {
  await using worker = await startWorker();
  for (const statement of await jsonFixture("tables-v1.json")) {
    await worker.sql("RuleWriter", "rules", statement);
  }
  await worker.restart();
  await assertWholeDeployment(worker);
});

/** Format 2 holds that deployment too, and some of all that it added. */
async function assertFormat2(worker) {
  const ci = withToken(worker, new TextDecoder().decode(await fixture("token-v2.txt")).trim());
  assert.deepEqual((await ok(ci, "GET /versions")).versions.map(({ by }) => by), [
    "ci",
    null,
    null,
    null,
  ]);
  const { bans } = await ok(ci, "GET /bans?covering=203.0.113.20/31");
  assert.deepEqual(bans.map(({ by, evidence }) => [by, evidence]), [[null, "GET /trap"], [
    "ci",
    undefined,
  ]]);
  assert.equal(await admits(worker, "203.0.113.21"), false);
  assert.equal(await ok(ci, "GET /refusal-page"), "<p>{{reference}}</p>");
  await assertWholeDeployment(worker);
}

Deno.test("tables of format 2 are opened", async () => {
  await using worker = await startWorker();
  for (const statement of await jsonFixture("tables-v2.json")) {
    await worker.sql("RuleWriter", "rules", statement);
  }
  await worker.restart();
  await assertFormat2(worker);
});

Deno.test("an export of format 2 is imported, and written again as it was", async () => {
  await using worker = await startWorker();
  const archive = new TextDecoder().decode(await fixture("export-v2.jsonl"));
  await ok(worker, "POST /import", archive);
  assert.equal(await ok(worker, "GET /export"), archive);
  await assertFormat2(worker);
});

Deno.test("an export of format 1 is imported", async () => {
  await using worker = await startWorker();
  await ok(worker, "POST /import", await fixture("export-v1.jsonl"));
  await assertWholeDeployment(worker);
});
