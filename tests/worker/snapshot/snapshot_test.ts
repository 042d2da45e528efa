import assert from "node:assert/strict";
import { decodeSnapshot, encodeSnapshot } from "../../../worker/snapshot/snapshot.ts";

const stored = JSON.parse(
  await Deno.readTextFile(new URL("../writer/fixtures/kv-v1.json", import.meta.url)),
);
const format1 = Uint8Array.fromBase64(stored.snapshot);
const format2 = await encodeSnapshot(await decodeSnapshot(format1));

Deno.test("a snapshot of format 1 is written in format 2 with nothing lost", async () => {
  const snapshot = await decodeSnapshot(format1);
  assert.ok(snapshot.text.length > 0 && snapshot.bans.length > 0 && snapshot.lists.length > 0);
  assert.deepEqual(await decodeSnapshot(format2), snapshot);
});

Deno.test("no cut or changed byte of a snapshot goes unseen", async () => {
  for (const bytes of [format1, format2]) {
    for (let at = 0; at < bytes.length; at++) {
      await assert.rejects(decodeSnapshot(bytes.subarray(0, at)), /damaged/);
      await assert.rejects(decodeSnapshot(bytes.with(at, bytes[at] ^ 1)), /damaged|unknown format/);
    }
  }
});
