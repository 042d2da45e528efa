import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet } from "../../../mod.ts";
import { readBans } from "../../../worker/writer/routes/ban_input.ts";
import { AdminError } from "../../../worker/common/errors.ts";
import { checkProperty } from "../../support/property.ts";
import { startWorker } from "../harness.ts";
import { call } from "./support.ts";

const NOW = Date.UTC(2027, 0, 1);

/** `sample`, with a few stretches replaced. */
function mutated(sample) {
  const piece = fc.oneof(
    fc.string({ maxLength: 3 }),
    fc.constantFrom("\n", "null", "[]", "-1", "1e99"),
  );
  const edit = fc.tuple(fc.nat(sample.length), fc.nat(6), piece);
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) =>
    edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), sample)
  );
}

Deno.test("any body gives sound bans or a refusal", async () => {
  const text = fc.oneof(
    mutated("# spam\n203.0.113.9\n2001:db8::/48 ; why\n10.0.0.1-10.0.0.9\n"),
    mutated('[{"ip":["203.0.113.9","::1"],"expires":"1h30m","note":"x"},"10.0.0.0/8"]'),
    mutated('{"ip":"203.0.113.9","expires":"2099-01-01T00:00:00+01:00"}'),
    fc.json(),
  );
  const body = fc.oneof(text.map((text) => new TextEncoder().encode(text)), fc.uint8Array());
  const property = fc.property(body, (body) => {
    let bans;
    try {
      bans = readBans(body, { ip: [] }, NOW).bans;
    } catch (error) {
      return assert.ok(error instanceof AdminError, error);
    }
    for (const { ip, expires } of bans.slice(0, 20)) {
      assert.equal(IPSet.from([ip]).rangeCount(), 1);
      assert.equal(readBans(new Uint8Array(), { ip: [ip] }, NOW).bans[0].ip, ip);
      assert.ok(expires === null || new Date(expires).getTime() > NOW);
    }
  });
  await checkProperty(property, 2_000);
});

Deno.test("a mangled export is refused, or leaves a deployment that works", async () => {
  const sample = await Deno.readTextFile(
    new URL("../writer/fixtures/export-v2.jsonl", import.meta.url),
  );
  await using worker = await startWorker();
  const property = fc.asyncProperty(mutated(sample), async (file) => {
    const { status, body } = await call(worker, "POST /import", file);
    if (status !== 200) return assert.equal(body.error.code, "bad-export");
    for (const route of ["/lists", "/bans", "/versions", "/check", "/export", "/tokens", "/sync"]) {
      assert.equal((await call(worker, `GET ${route}`)).status, 200, route);
    }
    for (
      const table of [
        "meta WHERE key NOT IN ('format', 'revision', 'kv')",
        "versions",
        "bans",
        "derived",
      ]
    ) {
      await worker.sql("RuleWriter", "rules", `DELETE FROM ${table}`);
    }
  });
  await checkProperty(property, 150);
});
