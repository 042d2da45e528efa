// A cold isolate needs only one of KV and the writer, and a crowd of them spares the writer.

import assert from "node:assert/strict";
import { admits, ok } from "../admin/support.ts";
import { startWorker, until } from "../harness.ts";

const OLD = "10.0.0.1";
const NEW = "10.0.0.2";
const DOWN = { error: "Network connection lost." };

/** A Worker whose calls to both stores are recorded, and answered by the faults of `startCold`. */
async function startWatched(options) {
  let faults = {};
  const calls = [];
  const worker = await startWorker({
    objectsApart: true,
    onKv: (call) => call.op === "get" ? faults.kv?.(call) : undefined,
    onObject({ className, method }) {
      if (className !== "RuleWriter") return;
      calls.push(method);
      return faults.writer?.(method);
    },
    ...options,
  });
  return Object.assign(worker, {
    calls,
    setFaults: (next) => faults = next,
    spread: () => until(async () => !(await ok(worker, "GET /status")).spread.pending),
    async startCold(next) {
      await worker.restart();
      faults = next;
      calls.length = 0;
    },
  });
}

Deno.test("with only bans stored, KV is enough", async (t) => {
  await using worker = await startWatched();
  await ok(worker, "POST /bans", OLD);
  await worker.spread();

  await t.step("while the writer is down", async () => {
    await worker.startCold({ writer: () => DOWN });
    assert.deepEqual([await admits(worker, OLD), await admits(worker, NEW)], [false, true]);
  });

  await t.step("also once the last ban is lifted", async () => {
    worker.setFaults({});
    await ok(worker, "DELETE /bans", OLD);
    await worker.spread();
    await worker.startCold({ writer: () => DOWN });
    assert.equal(await admits(worker, OLD), true);
  });
});

Deno.test("a cold isolate", async (t) => {
  await using worker = await startWatched({ vars: { RULES_REFRESH_SECONDS: "3600" } });
  await worker.publish(`deny ${OLD}`);
  await worker.spread();
  const stale = await (await worker.kv()).get("snapshot", "arrayBuffer");
  await worker.publish(`deny ${OLD} ${NEW}`);
  await worker.spread();

  await t.step("does not wait for a distant writer, and catches up when it answers", async () => {
    const answered = Promise.withResolvers();
    await worker.startCold({ kv: () => ({ value: stale }), writer: () => answered.promise });
    assert.equal(await admits(worker, OLD), false);
    assert.deepEqual(worker.logs.filter(({ event }) => event === "writer-read-failed"), []);
    answered.resolve();
    await until(async () => !await admits(worker, NEW));
  });

  await t.step("asks the writer only for its revision while KV is up to date", async () => {
    await worker.startCold({});
    assert.equal(await admits(worker, NEW), false);
    await until(() => worker.calls.length > 0);
    assert.deepEqual(worker.calls, ["revision"]);
  });

  await t.step("waits for a slow KV if the writer is down", async () => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 1_200));
    await worker.startCold({ kv: slow, writer: () => DOWN });
    assert.equal(await admits(worker, NEW), false);
  });

  await t.step("answers 503 only while both fail, and then recovers", async () => {
    await worker.startCold({ kv: () => DOWN, writer: () => DOWN });
    assert.equal(await worker.status("/", { ip: NEW }), 503);
    worker.setFaults({ kv: () => DOWN });
    assert.equal(await admits(worker, NEW), false);
  });
});

Deno.test("a crowd of cold isolates without KV shares what one of them downloads", async () => {
  const isolates = 8;
  await using worker = await startWatched({ isolates });
  await worker.upload("bad", OLD);
  await worker.publish("deny list bad");
  await worker.startCold({ kv: () => DOWN });
  const verdicts = await Promise.all(
    Array.from({ length: isolates }, (_, isolate) => admits(worker, OLD, { isolate })),
  );
  assert.deepEqual(new Set(verdicts), new Set([false]));
  for (const method of ["snapshot", "list"]) {
    const downloads = worker.calls.filter((call) => call === method).length;
    assert.ok(downloads >= 1 && downloads <= isolates / 2, `${downloads} calls of ${method}`);
  }
  assert.deepEqual(worker.logs.filter(({ event }) => event === "cache-failed"), []);
});
