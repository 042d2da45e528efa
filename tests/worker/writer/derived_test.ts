import assert from "node:assert/strict";
import { admits, codes, ok, settled } from "../admin/support.ts";
import { startWorker } from "../harness.ts";

const fixture = async (name) =>
  JSON.parse(await Deno.readTextFile(new URL(`./fixtures/${name}`, import.meta.url)));
const sql = (worker, query, ...values) => worker.sql("RuleWriter", "rules", query, ...values);

async function startOnStoredTables() {
  const worker = await startWorker();
  for (const statement of await fixture("tables-v2.json")) await sql(worker, statement);
  await worker.restart();
  return worker;
}

async function formOf(worker, name) {
  const query = "SELECT source, hex(bytes) AS hex FROM derived WHERE name = ?";
  return (await sql(worker, query, name))[0];
}

Deno.test("the stored forms of this version are what this code makes", async () => {
  await using worker = await startOnStoredTables();
  await ok(worker, "GET /bans");
  const ages = await formOf(worker, "ban-ages");
  await ok(worker, "POST /bans", "192.0.2.7");
  const made = { "ban-ages": ages, allows: await formOf(worker, "allows") };
  // If this fails, raise the version in that form's `source`, and add a fixture for it.
  assert.deepEqual(made, await fixture("derived-1.json"));
});

Deno.test("a stored form of another version is ignored and made again", async () => {
  await using worker = await startOnStoredTables();
  const ban = () => ok(worker, "POST /bans", "192.0.2.7");
  await ban();
  await settled(worker);
  const listed = await ok(worker, "GET /bans");
  const sources = "SELECT name, source FROM derived ORDER BY name";
  const before = await sql(worker, sources);
  assert.deepEqual(before.map(({ name }) => name), ["allows", "ban-ages", "bans", "policy"]);

  await sql(worker, "UPDATE derived SET source = replace(source, '1', '99'), bytes = x'ff00ff'");
  await sql(worker, "INSERT INTO derived SELECT name, 1, source, bytes FROM derived");
  await worker.restart();
  assert.deepEqual(await ok(worker, "GET /bans"), listed);
  await ok(worker, "DELETE /bans", "192.0.2.7");
  assert.equal(await admits(worker, "192.0.2.7"), true);
  assert.deepEqual(codes(await ban()), ["ban-overrides-allow"]);
  for (const ip of ["192.0.2.7", "192.0.2.8", "203.0.113.9"]) {
    assert.equal(await admits(worker, ip), false, ip);
  }
  assert.deepEqual(await sql(worker, sources), before);
});
