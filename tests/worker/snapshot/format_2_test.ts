/** The fixture was written by format 2 of the snapshot. Never remake it. */
import assert from "node:assert/strict";
import { decodeSnapshot, encodeSnapshot } from "../../../worker/snapshot/snapshot.ts";
import { admits } from "../admin/support.ts";
import { startWorker } from "../harness.ts";

const VERDICTS = {
  "192.0.2.7": true, // an exception
  "192.0.2.8": false, // an upload
  "2001:db8::1": false,
  "203.0.113.8": false, // a ban until 2099
  "203.0.113.9": false, // a ban for ever
  "203.0.113.10": true, // a ban that was lifted
};

Deno.test("KV values of format 2 are enforced", async (t) => {
  const stored = JSON.parse(
    await Deno.readTextFile(new URL("fixtures/kv-v2.json", import.meta.url)),
  );
  await using worker = await startWorker();
  const assertEnforced = async (changed) => {
    const kv = await worker.kv();
    for (const [key, base64] of Object.entries(stored)) {
      await kv.put(key, changed?.[key] ?? Uint8Array.fromBase64(base64));
    }
    await worker.restart();
    for (const [ip, allowed] of Object.entries(VERDICTS)) {
      assert.equal(await admits(worker, ip), allowed, ip);
    }
    const page = await worker.fetch("/admin", {
      ip: "192.0.2.7",
      headers: { accept: "text/html" },
    });
    assert.equal(await page.text(), "<p>Sorry, 192.0.2.7. Write to help@example.com.");
  };

  await t.step("as they were written", () => assertEnforced());

  await t.step("from the rule text, if the compiled rules are of another version", async () => {
    const snapshot = await decodeSnapshot(Uint8Array.fromBase64(stored.snapshot));
    const compiled = snapshot.compiled.map((byte) => byte + 1);
    await assertEnforced({ snapshot: await encodeSnapshot({ ...snapshot, compiled }) });
  });
});
