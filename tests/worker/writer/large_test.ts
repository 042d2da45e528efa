// Buffers are freed early only past a size, so the small inputs of other tests never get there.
import assert from "node:assert/strict";
import { addresses, admits, codes, fails, ok, settled } from "../admin/support.ts";
import { startWorker } from "../harness.ts";

const prefixes = (count, start) =>
  Array.from({ length: count }, (_, n) => `${start}:${n >> 12}:${(2 * n & 0x1fff).toString(16)}::`);
const words = (count, word) => Array.from({ length: count }, (_, n) => word(n)).join(" ");

Deno.test("large rules, lists and bans outlast previews, a rollback, an import and a restart", async () => {
  await using worker = await startWorker({ isolates: 2 });
  const listOf = (octet, start) =>
    addresses(70_000, octet).concat(prefixes(5000, start)).join("\n");
  const rulesOf = (start) =>
    `deny list a\ndeny ${prefixes(30_000, start).join(" ")}\n` +
    `deny all path ${words(20_000, (n) => `/${start}/${n}/*`)}`;
  const assertInForce = async (gateway, isolate = 0) => {
    const verdicts = [];
    for (const ip of ["11.0.0.2", "2a00:0:2::", "2a01:7:2::", "13.0.0.2", "13.0.175.198"]) {
      verdicts.push(await admits(gateway, ip, { isolate }));
    }
    verdicts.push(await admits(gateway, "12.0.0.2", { isolate, path: "/2a01/19999/x" }));
    for (const ip of ["12.0.0.2", "2a02:0:2::", "2a03:7:2::"]) {
      verdicts.push(!await admits(gateway, ip, { isolate }));
    }
    assert.deepEqual(verdicts, new Array(9).fill(false));
  };
  await worker.upload("a", listOf(11, "2a00"));
  await worker.publish(rulesOf("2a01"));
  await ok(worker, "POST /bans?note=n", addresses(22_500, 13).join("\n"));
  await ok(worker, "PUT /lists/a?dry-run", listOf(11, "2a00"));
  await ok(worker, "PUT /lists/a?dry-run", listOf(12, "2a02"));
  await ok(worker, "PUT /policy?dry-run", rulesOf("2a03"));
  await assertInForce(worker);

  await worker.upload("a", listOf(12, "2a02"));
  await worker.publish(rulesOf("2a03"));
  await ok(worker, "POST /versions/2/restore?dry-run");
  await ok(worker, "POST /versions/2/restore");
  await assertInForce(worker);
  await settled(worker);
  await assertInForce(worker, 1);

  const archive = await ok(worker, "GET /export");
  await using other = await startWorker({ objectsApart: true });
  assert.equal((await ok(other, "POST /import", archive)).bans, 22_500);
  assert.ok(await ok(other, "GET /export") === archive);
  await assertInForce(other);
  await other.restart();
  await assertInForce(other);
});

Deno.test("a snapshot that the writer's own isolate enforces outlasts its other uses", async () => {
  await using worker = await startWorker({ isolates: 2 });
  const verdicts = (isolate) =>
    Promise.all(
      ["2a00:0:2::", "2a00:20:2::", "2a00:20:3::"].map((ip) => admits(worker, ip, { isolate })),
    );
  // Its compiled rules take several rows.
  await worker.publish(`deny ${prefixes(110_000, "2a00").join(" ")}`);
  await settled(worker);
  assert.deepEqual(await verdicts(0), [false, false, true]);

  await worker.admin("/bans", { method: "POST", body: "2a00:20:3::", isolate: 1 }).then((answer) =>
    answer.text()
  );
  await ok(worker, "DELETE /bans", "2a00:20:3::");
  await settled(worker);
  assert.deepEqual(await verdicts(0), [false, false, true]);
  await worker.restart();
  assert.deepEqual(await verdicts(1), [false, false, true]);
});

Deno.test("rules at and past the limits on conditions", async (t) => {
  await using worker = await startWorker();

  await t.step("values after except and not", async () => {
    const text = (paths) =>
      `deny all except ${prefixes(50_000, "2a00").join(" ")} 11.0.0.1 11.0.0.3\n` +
      `log all not path ${words(paths, (n) => `/${n}`)}`;
    await worker.publish(text(50_000));
    const { message } = await fails(worker, "413 too-large", "PUT /policy", text(50_001));
    assert.match(message, /^Line 2 takes the policy past 100,000 values after "except"/);
    assert.equal(await admits(worker, "2a00:7:2::"), true);
    assert.equal(await admits(worker, "2a00:7:3::"), false);
  });

  await t.step("regular expressions, with their repeats written out", async () => {
    const lines = Array.from({ length: 30 }, (_, n) => `log all path-regex "${10 + n}a{998}"`);
    await worker.publish([...lines, lines[0]].join("\n"));
    const more = [...lines, 'log all not path-regex "b"'].join("\n");
    const { message } = await fails(worker, "413 too-large", "PUT /policy", more);
    assert.match(message, /^Line 31 takes the policy past 30,000 characters/);
  });

  await t.step("a rule too long to compare is still summarised, and linted", async () => {
    const text = `deny all path ${words(50_001, (n) => `/${n}`)}`;
    const preview = await ok(worker, "PUT /policy?dry-run", text);
    assert.equal(preview.diff.exact, false);
    assert.match(preview.diff.summary.lines.at(-1).sentence, /^Now denied on \/0 .* 49,994 more/);
    assert.deepEqual(codes(preview), ["final-slash"]);
    assert.equal(preview.warnings[0].fix, undefined);
  });
});
