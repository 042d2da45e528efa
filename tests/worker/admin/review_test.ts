import assert from "node:assert/strict";
import { applyFix, IPSet, parsePolicy } from "../../../mod.ts";
import { allowsOverriddenBy } from "../../../src/gate/analysis.ts";
import { serve, startWorker } from "../harness.ts";
import { addresses, admits, codes, listNamed, ok } from "./support.ts";

Deno.test("what an operator is told", async (t) => {
  await using worker = await startWorker();

  await t.step("a ban that overrides an allow, when either is made", async () => {
    await worker.upload("office", "11.0.0.0/24");
    await worker.upload("bad", "12.0.0.0/24");
    const rules = "allow list office except list bad\ndeny list bad\n";
    await worker.publish(rules);
    assert.deepEqual(codes(await ok(worker, "POST /bans", "12.0.0.1")), []);
    assert.deepEqual(codes(await ok(worker, "POST /bans", "11.0.0.1")), ["ban-overrides-allow"]);
    const { warnings: [{ code, fix }] } = await ok(worker, "PUT /policy", rules);
    assert.equal(code, "ban-overrides-allow");
    assert.deepEqual(codes(await ok(worker, "PUT /policy", applyFix(rules, fix))), []);
    assert.equal(await admits(worker, "11.0.0.1"), true);
  });

  await t.step("such a ban among many rules, as if all were read", async () => {
    const filler = (octet) => addresses(300, octet).map((ip) => `deny ${ip}`);
    const rules = [
      "allow 21.0.0.1",
      "deny list bans except list office",
      ...filler(31),
      "allow 21.*.0.2 11.0.0.7 2400::/48",
      ...filler(32),
      "allow country DE until 2020-01-01",
      "allow list bad",
      ...filler(33),
      "allow asn 64496",
      ...filler(34),
      "allow private",
    ].join("\r\n");
    await worker.publish(rules);
    const lists = { office: IPSet.from(["11.0.0.0/24"]), bad: IPSet.from(["12.0.0.0/24"]) };
    const policy = parsePolicy(rules, { lists: { ...lists, bans: IPSet.empty } });
    const counts = [];
    const bans = [
      "21.0.0.1",
      "21.7.0.2",
      "21.7.0.3",
      "11.0.0.7",
      "2400::1",
      "12.0.0.9",
      "10.0.0.1",
    ];
    for (const ip of bans) {
      const { warnings } = await ok(worker, "POST /bans", ip);
      const expected = allowsOverriddenBy(policy, IPSet.from([ip]));
      assert.deepEqual(warnings, JSON.parse(JSON.stringify(expected)), ip);
      counts.push(warnings.length);
      // As after an upgrade or an import.
      if (ip === "11.0.0.7") await worker.sql("RuleWriter", "rules", "DELETE FROM derived");
    }
    assert.deepEqual(counts, [0, 1, 0, 0, 1, 1, 1]);
    await ok(worker, "DELETE /bans?all");
  });

  await t.step("such a ban, without parsing the lines that are far from that allow", async () => {
    await using worker = await startWorker();
    await worker.publish(["allow 21.0.0.1", "\n".repeat(999), "deny 31.0.0.1"].join("\n"));
    const spoil = "UPDATE blob_parts SET bytes = CAST(replace(bytes, 'deny', 'dxny') AS BLOB)";
    await worker.sql("RuleWriter", "rules", spoil);
    await worker.restart();
    assert.deepEqual(codes(await ok(worker, "POST /bans", "22.0.0.1")), []);
    assert.deepEqual(codes(await ok(worker, "POST /bans", "21.0.0.1")), ["ban-overrides-allow"]);
  });

  await t.step("rules that stop certificates from being renewed", async () => {
    const rules = "allow 203.0.113.1\ndefault deny\n";
    const { warnings: [{ code, fix }] } = await ok(worker, "PUT /policy?dry-run", rules);
    assert.equal(code, "acme-blocked");
    assert.deepEqual(codes(await ok(worker, "PUT /policy?dry-run", applyFix(rules, fix))), []);
  });

  await t.step("a sentence for each changed line", async () => {
    await worker.publish("deny list bad");
    const { diff } = await ok(worker, "PUT /policy?dry-run", "deny list bad\ndeny 13.0.0.4");
    assert.deepEqual(diff.summary.lines.map(({ kind, after }) => [kind, after.line]), [[
      "added",
      2,
    ]]);
    assert.match(diff.summary.lines[0].sentence, /13\.0\.0\.4/);
  });

  await t.step("a wide list, once, however it is loaded", async () => {
    const wide = ({ warnings }) =>
      warnings.filter(({ message }) => /holds .* of IPv4/.test(message)).length;
    await using feed = serve(() => new Response("0.0.0.0/0"));
    assert.equal(wide(await ok(worker, "PUT /lists/bad?dry-run", "0.0.0.0/1")), 1);
    assert.equal(wide(await ok(worker, "PUT /lists/unused?dry-run", "0.0.0.0/1")), 1);
    assert.equal(
      wide(await ok(worker, "PUT /policy", `list fed from ${feed.url}\nlog list fed`)),
      1,
    );
    assert.equal(wide(await ok(worker, "POST /lists/fed/refresh")), 1);
    assert.equal(wide(await listNamed(worker, "fed")), 1);
    await using target = await startWorker();
    assert.equal(wide(await ok(target, "POST /import", await ok(worker, "GET /export"))), 1);
  });

  await t.step("the groups that were merged, in an upload and in a feed", async () => {
    const prefixes = [["11.0.0.0/24", "S3"], ["12.0.0.0/24", "EC2"]].map((
      [ip_prefix, service],
    ) => ({ ip_prefix, service }));
    const file = JSON.stringify({ prefixes });
    await using feed = serve(() => new Response(file));
    const merged = ({ warnings }) => warnings.find(({ code }) => code === "merged")?.message;
    assert.match(merged(await ok(worker, "PUT /lists/aws?dry-run", file)), /S3.*EC2|EC2.*S3/);
    assert.equal(
      merged(await ok(worker, "PUT /lists/aws?dry-run&where=service=S3", file)),
      undefined,
    );
    assert.match(
      merged(await ok(worker, "PUT /policy", `list aws from ${feed.url}\ndeny list aws`)),
      /EC2/,
    );
    assert.match(merged(await listNamed(worker, "aws")), /EC2/);

    await worker.restart({ vars: { FEED_KEY: "EC2" } });
    const answer = await ok(
      worker,
      "PUT /policy",
      `list aws from ${feed.url} secret FEED_KEY\ndeny list aws`,
    );
    assert.doesNotMatch(merged(answer), /EC2/);
  });

  await t.step("which facts a check lacks, and which ban rules count the request", async () => {
    await worker.publish(`ban all path /login after 5/10m for 1h
      deny asn 64496
      deny all path /a/* method POST
      deny all path /b/* host shop.example`);
    const check = (query, init) => ok(worker, `GET /check?${query}`, undefined, init);
    const missing = async (query) => (await check(`ip=14.0.0.1&${query}`)).missing;
    assert.deepEqual(await missing(""), ["asn"]);
    assert.deepEqual(await missing("asn=1"), []);
    assert.deepEqual(await missing("asn=1&path=/a/"), ["method"]);
    assert.deepEqual(await missing("asn=1&path=/b/"), ["host"]);
    const fromHoster = { cf: { asn: 64496 } };
    assert.equal((await check("", fromHoster)).allowed, false);
    assert.equal((await check("ip=14.0.0.1", fromHoster)).allowed, true);
    assert.deepEqual((await check("path=/login")).bans.map(({ line }) => line), [1]);
  });
});
