/**
 * Measures one isolate's memory at the limits: `deno run -A tests/bench/memory.ts [SCENARIO...]`.
 * The Worker and the writer share the isolate, which is the worst case.
 *
 * memory_probe.ts says what each figure sees. V8's old space is capped, so workerd aborts if what is
 * alive in the heap ever passes the cap. V8 lets garbage fill the heap up to that cap, whatever
 * the array buffers take, so "peak" is only an upper bound on what is needed. A lower HEAP_CAP_MB
 * tightens it. SHAPE picks among the shapes of rules by a regular expression.
 */
import assert from "node:assert/strict";
import { admits, ok, settled } from "../worker/admin/support.ts";
import { startWorker } from "../worker/harness.ts";
import { RULE_SHAPES } from "./rule_shapes.ts";
import { measureMemory, TRACE_FLAGS } from "./worker/memory_probe.ts";

const LIMIT_MB = 128;

/** The cap leaves out array buffers, so it is lower where lists and two snapshots take half the limit. */
function capHeap(scenario) {
  const megabytes = Deno.env.get("HEAP_CAP_MB") ?? (scenario === "crowded" ? 70 : 96);
  Deno.env.set(
    "MINIFLARE_WORKERD_V8_FLAGS",
    `--max-old-space-size=${megabytes} --max-semi-space-size=4 ${TRACE_FLAGS}`,
  );
}

/** Distinct values in no order: multiplying by an odd number permutes the numbers of `bits` bits. */
const scatter = (index, bits) => Math.imul(index, 0x2545f491) & 2 ** bits - 1;
const dotted = (value) => [24, 16, 8, 0].map((bit) => value >>> bit & 255).join(".");

/** No two are neighbours, so none merge. All lie in 0.0.0.0/1 and leave 192.0.2.1 alone. */
const ipv4 = (index) => dotted(scatter(index, 28) * 8);

function ipv6(index) {
  const value = scatter(index, 31) * 2;
  return `2a00:${(value >>> 16).toString(16)}:${(value & 65535).toString(16)}::`;
}

function file(count, line, first = 0) {
  return Array.from({ length: count }, (_, index) => line(first + index)).join("\n");
}

const blocks = (count, first) => file(count, (index) => `${ipv4(index)}/30`, first);
const prefixes = (count, first) => file(count, (index) => `${ipv6(index)}/48`, first);
/** As many as 2 MiB can hold. */
const rules = (first) => file(99_990, (index) => `deny ${ipv4(index)}`, first);

async function assertRefused(worker, address) {
  const verdicts = await Promise.all(
    Array.from({ length: 50 }, (_, n) => admits(worker, address(n))),
  );
  assert.deepEqual(new Set(verdicts), new Set([false]));
  assert.equal(await admits(worker, "192.0.2.1"), true);
}

async function fillUp(worker, step) {
  await worker.upload("four", blocks(5e6, 0));
  await worker.upload("six", prefixes(3.7e5, 0));
  const bans = file(1e5, (index) => ipv6(index), 1e6);
  const route = `POST /bans?expires=1d&note=${"я".repeat(200)}`;
  await step("Adding 100,000 bans with the longest note", () => ok(worker, route, bans));
}

/** Each gives its steps. Inputs are made between the steps, so that sampling is not held up. */
const SCENARIOS = {
  /** 5,000,000 separate IPv4 blocks, which take twice the room of single addresses. */
  async list(worker, step) {
    let body = blocks(5e6, 0);
    await step("Uploading 5,000,000 blocks", () => worker.upload("large", body));
    await step("Enforcing them", async () => {
      await worker.publish("deny list large");
      await assertRefused(worker, (n) => ipv4(n * 1e5));
    });
    body = blocks(5e6, 1e6);
    await step("Previewing another 5,000,000", () => ok(worker, "PUT /lists/large?dry-run", body));
    await step("Swapping to them", () => worker.upload("large", body));
    await step("Exporting", async () => {
      await (await worker.admin("/export")).body.pipeTo(new WritableStream());
    });
    await worker.restart();
    await step("A cold start", () => assertRefused(worker, (n) => ipv4(1e6 + n * 1e5)));
  },

  /** As many IPv6 prefixes as one list holds. */
  async ipv6(worker, step) {
    let body = prefixes(8.1e5, 0);
    await step("Uploading 810,000 IPv6 prefixes", () => worker.upload("large", body));
    await step("Enforcing them", async () => {
      await worker.publish("deny list large");
      await assertRefused(worker, (n) => ipv6(n * 1e4));
    });
    body = prefixes(8.1e5, 1e6);
    await step("Previewing another 810,000", () => ok(worker, "PUT /lists/large?dry-run", body));
    await step("Swapping to them", () => worker.upload("large", body));
  },

  async rules(worker, step) {
    const [first, second] = [rules(0), rules(5e4)];
    await step("Publishing 100,000 rules", () => worker.publish(first));
    await step("Previewing 100,000 others", () => ok(worker, "PUT /policy?dry-run", second));
    await step("Swapping to them", () => worker.publish(second));
    await worker.restart();
    await step("A cold start", () => assertRefused(worker, (n) => ipv4(5e4 + n)));
  },

  async shapes(worker, step, firstLine = "") {
    for (const [name, textOf] of Object.entries(RULE_SHAPES)) {
      if (!name.match(Deno.env.get("SHAPE") ?? "")) continue;
      const [first, second] = [textOf(0), textOf(2e4)].map((text) => firstLine + text);
      console.log(`  With ${name}:`);
      await step("  Publishing", () => worker.publish(first));
      await step("  Previewing others", async () => {
        await admits(worker, "192.0.2.1");
        await ok(worker, "PUT /policy?dry-run", second);
      });
      await step("  Swapping to them", () => worker.publish(second));
    }
  },

  /** Diffs just under the size at which they are declined. */
  async diffs(worker, step) {
    await worker.upload("four", blocks(1e6, 0));
    await worker.upload("six", prefixes(2e5, 0));
    await worker.publish("deny list four\ndeny list six");
    await worker.upload("six", prefixes(2e5, 5e6));
    await step("Comparing two lists of 200,000 IPv6 prefixes", async () => {
      assert.ok((await ok(worker, "GET /diff?from=3&to=4")).diff.exact);
    });
    await step("Previewing rules that turn every verdict over", async () => {
      const text = "allow list four\nallow list six\ndefault deny";
      assert.ok((await ok(worker, "PUT /policy?dry-run", text)).diff.exact);
    });
  },

  /** The most entries that a diff takes on: single addresses pack into the fewest bytes. */
  async packed(worker, step) {
    await worker.upload("large", file(3e6, ipv4, 0));
    await worker.publish("deny list large");
    const body = file(3e6, ipv4, 1e6);
    await step("Comparing two lists of 3,000,000 addresses", async () => {
      assert.ok((await ok(worker, "PUT /lists/large?dry-run", body)).diff.exact);
    });
  },

  /** Every limit at once. */
  async all(worker, step) {
    await fillUp(worker, step);
    const [first, second] = [6e6, 7e6].map((at) => `deny list four six\n${rules(at)}`);
    await step("Publishing 100,000 rules over 32 MiB of lists", () => worker.publish(first));
    await step("Previewing 100,000 others", () => ok(worker, "PUT /policy?dry-run", second));
    await step("Swapping to them", () => worker.publish(second));
    const body = blocks(5e6, 1e6);
    await step("Swapping the list of 5,000,000", () => worker.upload("four", body));
    await assertRefused(worker, (n) => ipv4(5e6 + n));
    await step("Checking an address", () => ok(worker, `GET /check?ip=${ipv4(7e6)}`));
    await step("Previewing a rollback", () => ok(worker, "POST /versions/3/restore?dry-run"));
    await step("Rolling back the rules and the list", () => ok(worker, "POST /versions/3/restore"));
    let archive;
    await step("Exporting", async () => archive = await (await worker.admin("/export")).bytes());
    await using empty = await startWorker({ inspect: true });
    await step("Importing", () => ok(empty, "POST /import", archive), empty);
    await assertRefused(empty, (n) => ipv4(n));
  },

  /** The shapes of rules beside the largest lists and the most bans. */
  async crowded(worker, step) {
    await fillUp(worker, step);
    await SCENARIOS.shapes(worker, step, "deny list four six\n");
  },
};

const show = (megabytes) => (megabytes ? `${megabytes.toFixed(0)} MB` : "-").padStart(6);
const showAll = (figures) =>
  Object.entries(figures).map(([name, megabytes]) => `${name} ${show(megabytes)}`).join("   ");
const highest = { sampled: 0, peak: 0, alive: 0 };

for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(SCENARIOS)) {
  assert.ok(name in SCENARIOS, `The scenarios are: ${Object.keys(SCENARIOS).join(", ")}`);
  console.log(name);
  capHeap(name);
  await using worker = await startWorker({ inspect: true });
  await SCENARIOS[name](worker, async (label, work, measured = worker) => {
    const figures = await measureMemory(measured, async () => {
      await work();
      // workerd may just have closed a connection that was idle during a long step.
      await settled(measured).catch(() => settled(measured));
    }).catch((error) => {
      console.error(measured.lines.filter((line) => !/^\[\d+:0x/.test(line)).slice(-10).join("\n"));
      throw error;
    });
    for (const key in highest) highest[key] = Math.max(highest[key], figures[key] || 0);
    console.log(`  ${label.padEnd(52)} ${showAll(figures)}`);
  });
  for (const { name, entries, bytes } of (await ok(worker, "GET /lists")).lists) {
    console.log(`  The list ${name} takes ${(bytes / entries).toFixed(2)} bytes an entry.`);
  }
}
console.log(`${"Highest".padEnd(54)} ${showAll(highest)}`);
assert.ok(Math.max(highest.sampled, highest.alive) < LIMIT_MB, "An isolate has only 128 MB");
