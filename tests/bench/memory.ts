/**
 * Measures one isolate's memory while 1,000,000 IPv4 entries and 200,000 IPv6 prefixes are uploaded,
 * enforced, replaced and loaded again. Run it with `deno run -A tests/bench/memory.ts`.
 *
 * The Worker and the writer share the isolate, which is the worst case. There are two figures:
 *
 * - "isolate" is the V8 heap in use plus array buffers, garbage included, which workerd's inspector
 *   is asked for without pause. It cannot answer in the middle of a synchronous step.
 * - "process" (Linux only) is how far the kernel's high-water mark for all of workerd rose during
 *   the step, added to what the isolate had before. It misses no moment, but counts the local KV
 *   and SQLite too, and not memory that the process had freed and kept.
 */
import assert from "node:assert/strict";
import { startWorker, until } from "../worker/harness.ts";
import { admits, ok } from "../worker/admin/support.ts";

const LIMIT_MB = 128;

/** Distinct values in no order: multiplying by an odd number permutes the 31-bit numbers. */
const scatter = (index, seed) => Math.imul(index + seed, 0x2545f491) & 0x7fffffff;

function ipv4(index, seed) {
  const value = scatter(index, seed) * 2;
  return [value >>> 24, value >>> 16 & 255, value >>> 8 & 255, value & 255].join(".");
}

function ipv6(index, seed) {
  const value = scatter(index, seed) * 2;
  return `2a00:${(value >>> 16).toString(16)}:${(value & 65535).toString(16)}::`;
}

const file = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");

async function connectInspector(worker) {
  const url = new URL("/core:user:isolate-0", await worker.miniflare.getInspectorURL());
  const targets = await (await fetch(new URL("/json", url.href.replace(/^ws/, "http")))).json();
  const target = targets.find(({ id }) => id.endsWith("isolate-0"));
  const socket = new WebSocket(target.webSocketDebuggerUrl);
  await new Promise((resolve, reject) =>
    Object.assign(socket, { onopen: resolve, onerror: reject })
  );
  let id = 0;
  const megabytes = () =>
    new Promise((resolve) => {
      socket.onmessage = ({ data }) => {
        const { id: answered, result } = JSON.parse(data);
        if (answered !== id) return;
        resolve((result.usedSize + result.embedderHeapUsedSize + result.backingStorageSize) / 1e6);
      };
      socket.send(JSON.stringify({ id: ++id, method: "Runtime.getHeapUsage" }));
    });
  return { megabytes, [Symbol.dispose]: () => socket.close() };
}

/** Resets workerd's high-water mark, and gives a function that tells how far it has risen since. */
function watchProcess() {
  if (Deno.build.os !== "linux") return () => NaN;
  const read = (path) => Deno.readTextFileSync(`/proc/${path}`);
  const pid = [...Deno.readDirSync("/proc/self/task")]
    .flatMap(({ name }) => read(`self/task/${name}/children`).split(" "))
    .find((child) => child && read(`${child}/comm`).startsWith("workerd"));
  const mark = () => Number(/VmHWM:\s*(\d+)/.exec(read(`${pid}/status`))[1]) * 1024 / 1e6;
  Deno.writeTextFileSync(`/proc/${pid}/clear_refs`, "5");
  const start = mark();
  return () => mark() - start;
}

const show = (megabytes) => `${megabytes.toFixed(1).padStart(5)} MB`;
let highest = 0;

async function measure(worker, label, work) {
  using inspector = await connectInspector(worker);
  const before = await inspector.megabytes();
  const rise = watchProcess();
  let running = true;
  const done = work().finally(() => running = false);
  const samples = [];
  do samples.push(await inspector.megabytes()); while (running);
  await done;
  const peak = samples.reduce((a, b) => Math.max(a, b), await inspector.megabytes());
  highest = Math.max(highest, peak);
  console.log(`${label.padEnd(44)} isolate ${show(peak)}   process ${show(before + rise())}`);
}

await using worker = await startWorker({ inspect: true });
const spread = () => until(async () => !(await ok(worker, "GET /status")).spread.pending);

async function upload(seed) {
  await worker.upload("four", file(1_000_000, (index) => ipv4(index, seed)));
  await worker.upload("six", file(200_000, (index) => `${ipv6(index, seed)}/48`));
  await spread();
}

async function checkVerdicts(seed) {
  await Promise.all(Array.from({ length: 50 }, async (_, n) => {
    assert.equal(await admits(worker, ipv4(n * 20_000, seed)), false);
    assert.equal(await admits(worker, `${ipv6(n * 4_000, seed)}1`), false);
    assert.equal(await admits(worker, ipv4(1_000_000 + n, seed)), true);
  }));
}

await measure(worker, "Idle", () => admits(worker, "192.0.2.1"));
await measure(worker, "Uploading both lists", () => upload(0));
await measure(worker, "Publishing and enforcing them", async () => {
  await worker.publish("deny list four\ndeny list six");
  await checkVerdicts(0);
});
await measure(worker, "Replacing both while they are in force", async () => {
  await upload(5_000_000);
  await checkVerdicts(5_000_000);
});
await measure(worker, "Comparing the old and new IPv6 list", async () => {
  assert.ok((await ok(worker, "GET /diff?from=4&to=5")).diff.exact);
});
await measure(worker, "A dry run that turns every verdict over", async () => {
  const rules = "allow list four\nallow list six\ndefault deny";
  assert.ok((await ok(worker, "PUT /policy?dry-run", rules)).diff.exact);
});
await measure(worker, "Exporting", () => ok(worker, "GET /export"));
await worker.restart();
await measure(worker, "A cold start under 50 requests at once", () => checkVerdicts(5_000_000));

for (const { name, entries, bytes } of (await ok(worker, "GET /lists")).lists) {
  console.log(`The list ${name} has ${entries} entries in a KV value of ${bytes} bytes.`);
}
console.log(`Peak: ${highest.toFixed(1)} MB of ${LIMIT_MB} MB`);
assert.ok(highest < LIMIT_MB, "The peak is over the limit of an isolate");
