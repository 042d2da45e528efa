import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { IPSet } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import { startWorker } from "../harness.ts";
import { admits, codes, fails, ifMatch, ok } from "./support.ts";

Deno.test("changing bans", async (t) => {
  await using worker = await startWorker();
  const found = async (query) => (await ok(worker, `GET /bans?${query}`)).bans;
  const entries = async (query) => (await found(query)).map(({ ip }) => ip).sort();

  await t.step("warns when it shortens one, and quotes the note that is lost", async () => {
    await ok(worker, "POST /bans?note=stole+data", "11.0.0.1");
    const { warnings } = await ok(worker, "POST /bans?expires=1h", "11.0.0.1");
    assert.equal(warnings[0].code, "ban-shortened");
    assert.match(warnings[0].message, /permanent with the note "stole data"/);
    assert.deepEqual(codes(await ok(worker, "POST /bans?expires=2h&note=again", "11.0.0.1")), []);
  });

  await t.step("warns too when both are in one call", async () => {
    const twins = [{ ip: "11.0.1.1" }, { ip: "11.0.1.1/32", expires: "1h" }];
    assert.deepEqual(codes(await ok(worker, "POST /bans", JSON.stringify(twins))), [
      "ban-shortened",
    ]);
    assert.deepEqual(codes(await ok(worker, "POST /bans", JSON.stringify(twins.toReversed()))), []);
    await ok(worker, "DELETE /bans", "11.0.1.1");
  });

  await t.step("never shortens one with keep-longer", async () => {
    const before = await found("covering=11.0.0.1");
    const answer = await ok(
      worker,
      "POST /bans?expires=1m&note=x&keep-longer",
      "11.0.0.1\n11.0.0.2",
    );
    assert.deepEqual(answer, { added: 1, updated: 0, kept: 1, total: 2, warnings: [] });
    assert.deepEqual(await found("covering=11.0.0.1"), before);
    await ok(worker, "POST /bans?keep-longer", '["11.0.0.1", {"ip": "11.0.0.1", "expires": "3h"}]');
    const [{ expires, note }] = await found("covering=11.0.0.1");
    assert.deepEqual([expires, note], [null, "again"]);
  });

  await t.step("warns of a very wide one, and its advice lifts it", async () => {
    for (
      const ip of ["12.0.113.9/2", "12.0.0.0/15", "12.0.0.0-12.1.0.0", "2400::/31", "12.*.*.*"]
    ) {
      const { warnings: [{ code, message }] } = await ok(worker, "POST /bans", ip);
      assert.equal(code, "wide-ban");
      assert.equal((await ok(worker, "DELETE /bans", /lift "(.*)"/.exec(message)[1])).removed, 1);
    }
    assert.deepEqual(codes(await ok(worker, "POST /bans", "12.0.0.0/16\n2400::/32")), []);
  });

  await t.step("warns of an expiry that looks like a date, and its advice works", async () => {
    const ban = (expires) =>
      ok(worker, "POST /bans?keep-longer", JSON.stringify({ ip: "13.0.0.1", expires }));
    for (const expires of [20970101, "2027", "202701", "31122027"]) {
      assert.deepEqual(codes(await ban(expires)), ["expiry-like-date"], expires);
    }
    for (const expires of [3600, "2592000", "31536000", "20270101s", "2050-01-01"]) {
      assert.deepEqual(codes(await ban(expires)), [], expires);
    }
    const { warnings } = await ok(worker, "POST /bans?expires=20970101", "13.0.0.2");
    const [date] = /\d{4}-\d\d-\d\d/.exec(warnings[0].message);
    assert.deepEqual(codes(await ok(worker, `POST /bans?expires=${date}`, "13.0.0.2")), []);
    assert.equal((await found("covering=13.0.0.2"))[0].expires, "2097-01-01T00:00:00.000Z");
  });

  await t.step("finds the block around an address, in any spelling", async () => {
    await ok(worker, "POST /bans?note=see+12.0.3.4", "14.0.0.1");
    assert.deepEqual(await entries("search=12.0.3.4"), ["12.0.0.0/16", "14.0.0.1"]);
    assert.deepEqual(await entries("covering=::ffff:12.0.3.4"), ["12.0.0.0/16"]);
    assert.deepEqual(await entries("search=2400:0:0::1"), ["2400::/32"]);
    assert.deepEqual(await entries("search=13.0.0.0/8"), ["13.0.0.1", "13.0.0.2"]);
    assert.deepEqual(await entries("covering=15.0.0.1"), []);
    assert.equal((await ok(worker, "GET /bans?search=13.0.0.0/8&limit=1")).total, 2);
    await fails(worker, "400 bad-request", "GET /bans?covering=12.0.3.400");
  });

  await t.step("names the block that still covers an address, and can free it alone", async () => {
    await ok(worker, "POST /bans?expires=7d&note=botnet", "16.0.0.0/24");
    const { coveredBy } = await ok(worker, "DELETE /bans?ip=16.0.0.9&explain");
    assert.deepEqual(coveredBy.map(({ ip }) => ip), ["16.0.0.0/24"]);
    const { split, missing, stillBanned } = await ok(worker, "DELETE /bans?ip=16.0.0.9&split");
    const into = ["16.0.0.0-16.0.0.8", "16.0.0.10-16.0.0.255"];
    assert.deepEqual([split, missing, stillBanned], [[{ ip: "16.0.0.0/24", into }], [], []]);
    assert.deepEqual(await found("search=botnet"), into.map((ip) => ({ ...coveredBy[0], ip })));
    for (const last of [8, 9, 10]) assert.equal(await admits(worker, `16.0.0.${last}`), last === 9);
  });

  await t.step("warns of a note that is not in UTF-8, and still bans", async () => {
    const json = (...note) =>
      Uint8Array.from([...Buffer.from('{"ip":"18.0.0.1","note":"'), ...note, ...Buffer.from('"}')]);
    const cyrillic = await ok(worker, "POST /bans", json(0xf1, 0xef, 0xe0, 0xec));
    assert.deepEqual(codes(cyrillic), ["note-encoding"]);
    assert.equal(await admits(worker, "18.0.0.1"), false);
    assert.deepEqual(codes(await ok(worker, "POST /bans", json(...Buffer.from("спам")))), []);
    const latin = Buffer.from("18.0.0.2 # caf\xe9", "latin1");
    assert.deepEqual(codes(await ok(worker, "POST /bans?note=caf%C3%A9", latin)), []);
    assert.deepEqual(codes(await ok(worker, "POST /bans?note=caf%E9", latin)), ["note-encoding"]);
    const upload = await ok(worker, "PUT /lists/a?dry-run&note=caf%E9", "18.0.0.3");
    assert.deepEqual(codes(upload), ["note-encoding"]);
  });

  await t.step("refuses to confirm a lift once a ban that was shown has changed", async () => {
    await ok(worker, "POST /bans?note=first", "19.0.0.0/24\n19.0.0.1");
    for (const again of ["note=second&ip=19.0.0.1", "expires=1h&ip=19.0.0.0/24"]) {
      const { previewTag } = await ok(worker, "DELETE /bans?ip=19.0.0.1&explain&dry-run");
      await ok(worker, `POST /bans?${again}`);
      await fails(worker, "412 stale", "DELETE /bans", "19.0.0.1", ifMatch(previewTag));
    }
    const { previewTag } = await ok(worker, "DELETE /bans?ip=19.0.0.2&split&dry-run");
    await fails(worker, "412 stale", "DELETE /bans?split", "19.0.0.2/31", ifMatch(previewTag));
    await ok(worker, "POST /bans", "19.0.1.1");
    await ok(worker, "DELETE /bans?split", "19.0.0.2", ifMatch(previewTag));
  });

  await t.step("frees just the addresses given, and changes nobody else's term", async () => {
    const range = fc.tuple(fc.nat(7), fc.nat(7)).map((ends) =>
      ends.sort().map((n) => `17.0.0.${n}`).join("-")
    );
    const ban = fc.record({ ip: range, expires: fc.constantFrom("1h", "2h", "never") });
    const terms = async () => {
      const bans = await found("search=17.0.0.0/24");
      return Array.from(
        { length: 8 },
        (_, n) =>
          bans.filter(({ ip }) => IPSet.from([ip]).has(`17.0.0.${n}`))
            .map(({ expires }) => expires ?? "never").sort().at(-1),
      );
    };
    await checkProperty(
      fc.asyncProperty(
        fc.array(ban, { minLength: 1, maxLength: 5 }),
        range,
        async (bans, freed) => {
          await ok(worker, "DELETE /bans?all");
          await ok(worker, "POST /bans", JSON.stringify(bans));
          const expected = (await terms()).map((term, n) =>
            IPSet.from([freed]).has(`17.0.0.${n}`) ? undefined : term
          );
          await ok(worker, "DELETE /bans?split", freed);
          assert.deepEqual(await terms(), expected);
        },
      ),
      25,
    );
  });
});
