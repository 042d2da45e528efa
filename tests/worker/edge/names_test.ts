import assert from "node:assert/strict";
import { serve, startWorker, until } from "../harness.ts";

const RECORDS = {
  "PTR 1.2.0.192.in-addr.arpa": { type: 12, data: "crawl.search.example." },
  "A crawl.search.example": { type: 1, data: "192.0.2.1" },
  // Whoever holds an address can give it any reverse name.
  "PTR 2.2.0.192.in-addr.arpa": { type: 12, data: "crawl.search.example." },
};
const HANGS = "192.0.2.4";
const FAILS = "192.0.2.5";

Deno.test("name rules use DNS over HTTPS", async (t) => {
  const questions = [];
  await using dns = serve(async (request) => {
    const query = new URL(request.url).searchParams;
    const name = query.get("name").replace(/\.$/, "");
    questions.push(name);
    if (name.startsWith("4.")) await until(() => request.signal.aborted);
    if (name.startsWith("5.")) return Response.json({ Status: 2 });
    const record = RECORDS[`${query.get("type")} ${name}`];
    return Response.json(record ? { Status: 0, Answer: [{ name, ...record }] } : { Status: 3 });
  });
  await using worker = await startWorker({ vars: { DNS_ENDPOINT: `${dns.url}/dns-query` } });
  const status = (ip) => worker.status("/", { ip });
  await worker.publish("allow 198.51.100.1\nallow name *.search.example\ndefault deny");

  await t.step("no look-up when an earlier rule decides", async () => {
    assert.equal(await status("198.51.100.1"), 200);
    assert.deepEqual(questions, []);
  });

  await t.step("a confirmed name is allowed, and remembered", async () => {
    assert.deepEqual([await status("192.0.2.1"), await status("192.0.2.1")], [200, 200]);
    assert.deepEqual(questions, ["1.2.0.192.in-addr.arpa", "crawl.search.example"]);
  });

  await t.step("an unconfirmed, missing, hanging or failing name is not", async () => {
    for (const ip of ["192.0.2.2", "192.0.2.3", HANGS, FAILS]) assert.equal(await status(ip), 403);
    await until(() => worker.logs.some(({ ip, error }) => ip === FAILS && error));
  });

  await t.step("the policy says what a failed look-up does to a deny rule", async () => {
    await worker.publish("deny name *.search.example");
    assert.deepEqual([await status("192.0.2.3"), await status(FAILS)], [200, 403]);
    await worker.publish("option name-failure skip\ndeny name *.search.example");
    assert.deepEqual([await status("192.0.2.1"), await status(FAILS)], [403, 200]);
  });
});
