import assert from "node:assert/strict";
import { IPSet } from "../../../mod.ts";
import { startWorker, until } from "../harness.ts";
import { admits, codes, fails, ok } from "../admin/support.ts";

const FAST = { RULES_REFRESH_SECONDS: "0.05" };
const OLD = "10.0.0.1";
const NEW = "10.0.0.2";

/** A Worker whose KV calls are recorded in `calls` and answered by `fault`, which a test replaces. */
async function startWithFaults(options) {
  const kv = { calls: [], fault: () => {} };
  const onKv = (call) => {
    kv.calls.push(call);
    return kv.fault(call);
  };
  const worker = await startWorker({ objectsApart: true, onKv, ...options });
  return Object.assign(worker, { faults: kv });
}

const spread = (worker) => until(async () => !(await ok(worker, "GET /status")).spread.pending);
const storedSnapshot = async (worker) => (await worker.kv()).get("snapshot", "arrayBuffer");
const listKeys = async (worker) =>
  (await (await worker.kv()).list({ prefix: "list/" })).keys.map(({ name }) => name);

Deno.test("a cold isolate", async (t) => {
  await using worker = await startWithFaults({ vars: { RULES_REFRESH_SECONDS: "3600" } });
  const { faults } = worker;
  await worker.upload("bad", OLD);
  await worker.publish("deny list bad");
  await spread(worker);
  const stale = await storedSnapshot(worker);
  await worker.upload("bad", NEW);
  await spread(worker);
  const current = new Uint8Array(await storedSnapshot(worker));
  const list = IPSet.from([NEW]).toBytes();
  const startCold = async (fault = () => {}) => {
    await worker.restart();
    Object.assign(faults, { calls: [], fault });
  };

  await t.step("loads once for a burst, and then calls KV no more", async () => {
    await startCold();
    const burst = () => Promise.all(Array.from({ length: 40 }, () => admits(worker, NEW)));
    assert.ok(![...await burst(), ...await burst()].includes(true));
    assert.deepEqual(faults.calls.map(({ key }) => key.slice(0, 5)), ["snaps", "list/"]);
  });

  await t.step("lets KV cache a list for long, but not the snapshot or a miss", async () => {
    await startCold(({ key, cacheTtl }) => key !== "snapshot" && cacheTtl > 60 && { value: null });
    assert.equal(await admits(worker, NEW), false);
    assert.deepEqual(faults.calls.map(({ cacheTtl }) => cacheTtl), [30, 7 * 86_400, 30]);
  });

  const reads = {
    "a cached miss": ({ key }) => key === "snapshot" && { value: null },
    "a stale snapshot": ({ key }) => key === "snapshot" && { value: stale },
    "a damaged snapshot": ({ key }) => key === "snapshot" && { value: current.with(-9, 7) },
    "a snapshot before its list": ({ key }) => key !== "snapshot" && { value: null },
    "a damaged list": ({ key }) => key !== "snapshot" && { value: list.with(20, list[20] ^ 1) },
    "a failing read of a list": ({ key }) => key !== "snapshot" && { error: "KV GET failed: 500" },
  };
  for (const [name, fault] of Object.entries(reads)) {
    await t.step(`gets the latest rules despite ${name}`, async () => {
      await startCold((call) => fault(call) || undefined);
      // Under load the writer may answer too late for the first request.
      if (name.includes("stale")) {
        await until(async () => !await admits(worker, NEW) || void await worker.restart());
      }
      assert.deepEqual([await admits(worker, NEW), await admits(worker, OLD)], [false, true]);
    });
  }

  await t.step("goes by the writer while KV fails or hangs", async () => {
    for (const fault of [{ error: "KV GET failed: 500" }, { hang: true }]) {
      await startCold(() => fault);
      const statuses = await Promise.all([NEW, OLD, NEW].map((ip) => worker.status("/", { ip })));
      assert.deepEqual(statuses, [403, 200, 403]);
    }
  });

  await t.step("serves those who wait when the client that began the load leaves", async () => {
    const released = Promise.withResolvers();
    await startCold(() => released.promise);
    const leaving = new AbortController();
    const first = worker.status("/", { signal: leaving.signal }).catch(() => {});
    await until(() => faults.calls.length > 0);
    const second = admits(worker, NEW);
    leaving.abort();
    await first;
    released.resolve();
    assert.equal(await second, false);
  });
});

Deno.test("a warm isolate", async (t) => {
  await using worker = await startWithFaults({ isolates: 2, vars: FAST });
  const { faults } = worker;
  const other = (ip) => admits(worker, ip, { isolate: 1 });
  const readsBy = (prefix) =>
    faults.calls.filter(({ isolate, key }) => isolate === "isolate-1" && key.startsWith(prefix));
  await worker.upload("bad", OLD);
  await worker.publish("deny list bad");
  await spread(worker);
  const stale = await storedSnapshot(worker);
  assert.equal(await other(OLD), false);

  await t.step("picks up a change in the background, and reuses its lists", async () => {
    faults.calls = [];
    await worker.publish(`deny list bad\ndeny ${NEW}`);
    await until(async () => !await other(NEW));
    assert.deepEqual(readsBy("list/"), []);
  });

  await t.step("never goes back, whatever KV says", async () => {
    for (const fault of [{ value: stale }, { value: null }, { value: "junk" }, { error: "500" }]) {
      Object.assign(faults, { calls: [], fault: ({ op }) => op === "get" ? fault : undefined });
      await until(async () => {
        assert.equal(await other(NEW), false);
        return readsBy("snapshot").length >= 3;
      });
    }
  });

  await t.step("learns of a change from the writer while KV refuses writes", async () => {
    faults.fault = ({ op }) => op === "put" ? { error: "KV PUT failed: 429" } : undefined;
    await worker.upload("bad", "10.0.0.3");
    assert.equal(await admits(worker, "10.0.0.3"), false);
    await until(async () => (await ok(worker, "GET /status")).spread.error?.includes("429"));
    assert.deepEqual(codes(await ok(worker, "POST /bans", "10.0.0.4")), ["spread-delayed"]);
    await until(async () => !await other("10.0.0.4"));
    assert.equal(await other("10.0.0.3"), false);
  });

  await t.step("and KV is brought up to date after a restart, lists first", async () => {
    const before = await listKeys(worker);
    await worker.restart();
    Object.assign(faults, { calls: [], fault: () => {} });
    await until(async () => !await other("10.0.0.4"));
    await spread(worker);
    const puts = faults.calls.filter(({ op }) => op === "put").map(({ key }) => key.slice(0, 5));
    assert.deepEqual(puts, ["list/", "snaps"]);
    assert.equal((await listKeys(worker)).length, before.length + 1);
  });
});

Deno.test("when the writer cannot be reached", async (t) => {
  let failing = {};
  const onObject = ({ className, method }) =>
    className === "RuleWriter" ? failing[method] : undefined;
  await using worker = await startWithFaults({ onObject });
  const down = { error: "Network connection lost." };
  await worker.upload("early", OLD);
  await spread(worker);
  const beforeAnyPolicy = await storedSnapshot(worker);
  await worker.publish(`deny ${OLD}`);

  await t.step("a write is not acknowledged unless it is in force here", async () => {
    for (const fault of [{ fetch: down }, { fetch: { errorAfter: "Reset" } }, { snapshot: down }]) {
      failing = fault;
      await fails(worker, "503 unconfirmed", "PUT /policy", `deny ${OLD} ${NEW}`);
      assert.equal(await admits(worker, OLD), false);
    }
    failing = {};
    await spread(worker);
  });

  await t.step("a cold isolate goes by KV", async () => {
    failing = { fetch: down, revision: down, snapshot: down, list: down };
    await worker.restart();
    assert.equal(await admits(worker, NEW), false);
    await fails(worker, "503 unavailable", "GET /policy");
  });

  await t.step("but never takes KV's word that the bundled rules apply", async () => {
    for (const value of [null, beforeAnyPolicy]) {
      worker.faults.fault = () => ({ value });
      await worker.restart();
      assert.equal(await worker.status("/", { ip: NEW }), 503);
    }
  });
});

Deno.test("unused data is removed only after its grace period", async (t) => {
  await using worker = await startWorker({
    entry: import.meta.resolve("../writer/clock_entry.ts"),
  });
  const skip = (minutes) => worker.status(`/skip?ms=${minutes * 60_000}`);
  const blobCount = async () =>
    (await worker.sql("RuleWriter", "rules", "SELECT DISTINCT hash FROM blob_parts")).length;
  await worker.upload("bad", OLD);
  await worker.publish("deny list bad");
  await spread(worker);
  const [oldKey] = await listKeys(worker);
  await worker.upload("bad", NEW);
  await ok(worker, "PUT /lists/bad?dry-run", "10.0.0.3");
  await spread(worker);

  await t.step("not before", async () => {
    await skip(58);
    assert.deepEqual([(await listKeys(worker)).length, await blobCount()], [2, 4]);
  });

  await t.step("but then, leaving what history needs", async () => {
    await skip(3);
    await until(async () => (await listKeys(worker)).length === 1 && await blobCount() === 3);
    assert.ok(!(await listKeys(worker)).includes(oldKey));
  });

  await t.step("so that a restore puts it back in KV", async () => {
    await ok(worker, "POST /versions/2/restore");
    assert.equal(await admits(worker, OLD), false);
    await spread(worker);
    assert.ok((await listKeys(worker)).includes(oldKey));
  });
});
