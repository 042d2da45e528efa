import assert from "node:assert/strict";
import { admits, fails, listNamed, ok } from "../admin/support.ts";
import { serve, startWorker, until } from "../harness.ts";

Deno.test("a dns: list follows its name, and keeps the last good answer", async () => {
  let reply = { Status: 3 };
  await using dns = serve(() => Response.json(reply));
  await using worker = await startWorker({
    entry: import.meta.resolve("./clock_entry.ts"),
    vars: { DNS_ENDPOINT: dns.url },
  });
  const alias = { type: 5, data: "router.example.net." };
  const answer = (...addresses) => ({
    Status: 0,
    Answer: [alias, ...addresses.map((data) => ({ type: data.includes(":") ? 28 : 1, data }))],
  });
  const rules = "list home from dns:home.example.com\ndeny all except list home";
  assert.match(
    (await fails(worker, "400 feed-failed", "PUT /policy", rules)).message,
    /no A or AAAA/,
  );

  reply = answer("11.0.0.1", "2400::1");
  await worker.publish(rules);
  assert.deepEqual([await admits(worker, "2400::1"), await admits(worker, "2400::2")], [
    true,
    false,
  ]);

  for (reply of [{ Status: 2 }, { Status: 3 }, answer("127.0.0.1"), "<html>"]) {
    await fails(worker, "502 feed-failed", "POST /lists/home/refresh");
    assert.deepEqual((await ok(worker, "GET /lists/home/entries")).entries, [
      "11.0.0.1",
      "2400::1",
    ]);
  }

  reply = answer("12.0.0.1");
  await worker.status(`/skip?ms=${5.1 * 60_000}`);
  await until(async () => (await listNamed(worker, "home")).feed.lastError === null);
  assert.equal((await ok(worker, "GET /check?ip=12.0.0.1")).allowed, true);
  assert.equal(await admits(worker, "11.0.0.1"), false);
});
