import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { sleep } from "../../../src/common/timeout.ts";
import { serve, startWorker } from "../harness.ts";
import { admits, call, codes, createToken, fails, ok, settled, withToken } from "./support.ts";

const READS = [
  "GET /status",
  "GET /policy",
  "GET /check",
  "GET /stats",
  "GET /refusals",
  "GET /lists",
  "GET /versions",
  "GET /export",
  "GET /sync",
  "GET /sync/bans",
  "POST /translate?format=nginx",
];
const WRITES = [
  "PUT /policy",
  "PUT /policy?dry-run",
  "POST /policy/exceptions",
  "PUT /lists/bans",
  "DELETE /lists/a",
  "POST /lists/a/refresh",
  "POST /lists/a/accept",
  "POST /versions/9/restore",
  "POST /import",
  "PUT /refusal-page",
  "DELETE /refusal-page",
];
const BANNING = ["POST /bans", "DELETE /bans/"];
const MANAGING = ["GET /tokens", "GET /%74okens/", "POST /tokens", "DELETE /tokens/reader"];

Deno.test("tokens", async (t) => {
  const storageCalls = [];
  await using worker = await startWorker({
    isolates: 3,
    onKv: (call) => void storageCalls.push(call),
    onObject: (call) => void storageCalls.push(call),
    vars: { RULES_REFRESH_SECONDS: "3600" },
  });
  await worker.publish("deny 192.0.2.1");
  await admits(worker, "192.0.2.1", { isolate: 1 });
  const tokens = {
    read: await createToken(worker, "reader", "read"),
    bans: await createToken(worker, "fail2ban", "bans"),
    write: await createToken(worker, "ci", "write"),
  };
  const as = (scope) => withToken(worker, tokens[scope]);

  await t.step("work at once, even in an isolate whose rules are older", async () => {
    const { token } = await ok(as("read"), "GET /status", undefined, { isolate: 1 });
    assert.deepEqual(token, { name: "reader", scope: "read" });
  });

  await t.step("reach their scope and nothing else", async () => {
    const reach = {
      read: [...READS, "GET /bans"],
      bans: [...BANNING, "GET /bans"],
      write: [...READS, ...WRITES, ...BANNING, "GET /bans"],
    };
    for (const [scope, routes] of Object.entries(reach)) {
      for (const route of [...reach.write, ...MANAGING]) {
        const { status } = await call(as(scope), route);
        assert.equal(status === 403, !routes.includes(route), `${scope}: ${route} gave ${status}`);
        assert.ok(status !== 401 && status < 500, `${scope}: ${route} gave ${status}`);
      }
    }
    const forged = { headers: { "ipgate-caller": "%7B%7D" } };
    await fails(as("read"), "403 out-of-scope", "PUT /policy", "default allow", forged);
  });

  await t.step("are named in history and in bans", async () => {
    await ok(as("write"), "PUT /policy", "deny 192.0.2.2");
    const { versions } = await ok(worker, "GET /versions");
    assert.deepEqual(versions.map(({ by }) => by), ["ci", "admin"]);
    await ok(as("bans"), "POST /bans", "192.0.2.3");
    assert.equal((await ok(worker, "GET /bans?search=fail2ban")).bans[0].by, "fail2ban");
  });

  await t.step("are kept only as hashes", async () => {
    await settled(worker);
    const listed = await ok(worker, "GET /tokens");
    assert.deepEqual(Object.keys(listed.tokens[0]), ["name", "scope", "created"]);
    const stored = JSON.stringify([
      await worker.sql("RuleWriter", "rules", "SELECT * FROM meta"),
      await (await worker.kv()).get("snapshot"),
      await ok(worker, "GET /export"),
      worker.lines,
    ]);
    for (const token of Object.values(tokens)) assert.ok(!stored.includes(token.slice(20, 60)));
  });

  await t.step("need a good name and scope", async () => {
    const bodies = [
      "name=a",
      "null",
      '{"name":"a"}',
      '{"name":"a","scope":"admin"}',
      '{"name":"../a","scope":"read"}',
      '{"name":"Admin","scope":"read"}',
      '{"name":"a","scope":"read","expires":"1d"}',
    ];
    for (const body of bodies) await fails(worker, "400 bad-request", "POST /tokens", body);
    await fails(worker, "409 conflict", "POST /tokens", '{"name":"CI","scope":"read"}');
    await fails(worker, "404 not-found", "DELETE /tokens/nobody");
  });

  await t.step("move with an export only under ADMIN_TOKEN", async () => {
    assert.ok(!(await ok(as("read"), "GET /export")).includes('"tokens"'));
    const archive = await ok(worker, "GET /export");
    await using target = await startWorker();
    const importer = withToken(target, await createToken(target, "importer", "write"));
    assert.deepEqual(codes(await ok(importer, "POST /import", archive)), ["tokens-left-out"]);
    await fails(withToken(target, tokens.read), "401 unauthorized", "GET /status");
  });

  await t.step("stop at once everywhere when revoked", async () => {
    await ok(worker, "DELETE /tokens/reader");
    for (const route of ["GET /status", "GET /check", "GET /stats", "GET /refusals"]) {
      await fails(as("read"), "401 unauthorized", route, undefined, { isolate: 1 });
    }
    await ok(as("write"), "GET /status");
  });

  await t.step("cost no storage call when wrong, revoked or made up", async () => {
    const changed = (at) =>
      tokens.write.slice(0, at) + (tokens.write[at] === "f" ? "e" : "f") +
      tokens.write.slice(at + 1);
    const start = changed(7).slice(0, -8);
    const madeUp = start + createHash("sha256").update(start).digest("hex").slice(0, 8);
    await settled(worker);
    storageCalls.length = 0;
    const refuse = (token, isolate) =>
      fails(withToken(worker, token), "401 unauthorized", "POST /bans", "192.0.2.9", { isolate });
    for (const token of ["wrong", "ipgate_", ...[7, 30, 70, 90].map(changed)]) {
      await refuse(token, 2);
    }
    for (const token of [tokens.read, madeUp]) await refuse(token, 0);
    const ownWork = ({ method, className }) => method === "alarm" || className === "TrafficStats";
    assert.deepEqual(storageCalls.filter((call) => !ownWork(call)), []);
  });

  await t.step("outlive a change of ADMIN_TOKEN, but not its removal", async () => {
    await worker.restart({ vars: { ADMIN_TOKEN: "another-token-0123456789abcdef" } });
    await ok(as("write"), "GET /status");
    await worker.restart({ vars: { ADMIN_TOKEN: undefined } });
    await fails(as("write"), "403 closed", "GET /status");
  });
});

Deno.test("a call that is under way when its token is revoked changes nothing", async () => {
  await using worker = await startWorker();
  const archive = await Deno.readTextFile(
    new URL("../writer/fixtures/export-v1.jsonl", import.meta.url),
  );
  const revoke = () => ok(worker, "DELETE /tokens/ci");
  const slowly = (text) => {
    const bytes = new TextEncoder().encode(text);
    return new ReadableStream({
      start: (controller) => controller.enqueue(bytes.subarray(0, 2)),
      async pull(controller) {
        await sleep(200);
        await revoke();
        controller.enqueue(bytes.subarray(2));
        controller.close();
      },
    });
  };
  const calls = {
    "POST /import": archive,
    "POST /bans": "11.0.0.1",
    "DELETE /bans": "11.0.0.1",
    "PUT /policy": "default allow",
    "PUT /lists/a": "11.0.0.1",
    "PUT /refusal-page": "<p>{{reference}}</p>",
  };
  for (const [route, body] of Object.entries(calls)) {
    const ci = withToken(worker, await createToken(worker, "ci", "write"));
    await fails(ci, "401 unauthorized", route, slowly(body));
  }

  await using feed = serve(async () => {
    await revoke();
    return new Response("11.0.0.1");
  });
  const ci = withToken(worker, await createToken(worker, "ci", "write"));
  await fails(ci, "401 unauthorized", "PUT /policy", `list a from ${feed.url}\ndeny list a`);
  const { version, bans } = await ok(worker, "GET /status");
  assert.deepEqual([version, bans], [0, 0]);
});
