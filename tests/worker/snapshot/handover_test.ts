import assert from "node:assert/strict";
import { handOverSnapshot, receiveSnapshot } from "../../../worker/snapshot/handover.ts";

const [own, copy] = [Uint8Array.of(1), Uint8Array.of(2)];

Deno.test("only the call whose ticket it is gets the writer's own bytes", async () => {
  const received = await Promise.all(
    [true, false].map((isHere) =>
      receiveSnapshot(async (ticket) => {
        await null;
        assert.equal(handOverSnapshot(isHere ? ticket : "another isolate's", own), isHere);
        return copy;
      })
    ),
  );
  assert.deepEqual(received, [own, copy]);
});

Deno.test("a call that has failed takes no bytes", async () => {
  let late;
  await assert.rejects(receiveSnapshot((ticket) => Promise.reject(new Error(late = ticket))));
  assert.equal(handOverSnapshot(late, own), false);
});
