import assert from "node:assert/strict";
import { startWorker } from "../harness.ts";
import { admits, fails, ifMatch, ok } from "./support.ts";

Deno.test("an exception", async (t) => {
  await using worker = await startWorker();
  await worker.upload("bad", "11.0.0.0/24\n2400::/32");
  const lines = [
    "# ours",
    "DENY list bad  # scanners",
    "deny all path /admin/*",
    "allow 11.0.0.0/8 path /x",
    "",
  ];
  await worker.publish(lines.join("\r\n"));
  const except = (ip) => `POST /policy/exceptions?ip=${ip}`;
  const ruleFor = async (ip) => (await ok(worker, `GET /check?ip=${ip}`)).rule.text;

  await t.step("frees one address from one rule, and opens nothing else", async () => {
    const rule = await ruleFor("11.0.0.7");
    const { diff, previewTag } = await ok(worker, `${except("11.0.0.7")}&dry-run`, rule);
    assert.deepEqual(diff.changes.map(({ to, blocks }) => `${to} ${blocks}`), [
      "allow 11.0.0.7/32",
    ]);
    await ok(worker, except("11.0.0.7"), rule, ifMatch(previewTag));
    assert.equal(await admits(worker, "11.0.0.7"), true);
    assert.equal(await admits(worker, "11.0.0.7", { path: "/admin/" }), false);
    assert.equal(await admits(worker, "11.0.0.8"), false);
    const expected = lines.with(1, "deny list bad except 11.0.0.7 # scanners");
    assert.equal(await ok(worker, "GET /policy"), expected.join("\r\n"));
    await fails(worker, "412 stale", except("11.0.0.7"), rule, ifMatch(previewTag));
  });

  await t.step("joins earlier ones, takes any spelling, and is not made twice", async () => {
    const { text } = await ok(
      worker,
      except("2400::/64"),
      "Deny list bad except 11.0.0.7/32 # x\n",
    );
    assert.match(text, /except 11.0.0.7 2400::\/64 #/);
    assert.equal(await admits(worker, "2400::9"), true);
    assert.equal((await ok(worker, except("2400::9"), await ruleFor("11.0.0.8"))).unchanged, true);
    const { versions } = await ok(worker, "GET /versions");
    assert.equal(versions[0].summary, "Excepted 2400::/64 from a rule");
  });

  await t.step("needs an address and a rule that is there and can refuse", async () => {
    await fails(worker, "400 bad-request", "POST /policy/exceptions", "deny all path /admin/*");
    await fails(worker, "400 bad-request", except("11.0.0.300"), "deny all path /admin/*");
    await fails(worker, "400 bad-request", except("11.0.0.9"), "allow 11.0.0.0/8 path /x");
    await fails(worker, "400 bad-policy", except("11.0.0.9"), "");
    const { message } = await fails(worker, "404 not-found", except("11.0.0.9"), "deny list bans");
    assert.match(message, /split/);
  });
});
