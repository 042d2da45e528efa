/**
 * The memory of a Worker that was started with `inspect` and TRACE_FLAGS. Each figure is the V8 heap
 * in use plus array buffers:
 *
 * - "sampled" has garbage in it. workerd's inspector is asked without pause, but cannot answer in
 *   the middle of a synchronous step.
 * - "peak" adds the moment before each collection, from V8's log, which goes on in such a step. The
 *   heap only grows between collections, so none of its peaks is missed. Array buffers are logged
 *   after each collection, so those that live and die between two are missed.
 * - "alive" is the most that a full collection left. It is NaN if there was none.
 *
 * None counts what workerd holds outside V8, such as SQLite's pages and bodies on their way.
 */

export const TRACE_FLAGS = "--trace-gc --trace-gc-verbose";

const COLLECTION = /^\[\d+:(\w+)\] +\d+ ms: ([\w-]+).*? ([\d.]+) \([\d.]+\) -> ([\d.]+) /;
const BUFFERS = /^\[\d+:(\w+)\] Backing store memory: +(\d+) KB/;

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

/** The collections of each isolate, in MB. */
function collectionsIn(lines) {
  const byIsolate = new Map();
  for (const line of lines.flatMap((text) => text.split("\n"))) {
    const [, isolate, kind, ...sizes] = COLLECTION.exec(line) ?? [];
    if (isolate) {
      const [before, after] = sizes.map((size) => size * 2 ** 20 / 1e6);
      if (!byIsolate.has(isolate)) byIsolate.set(isolate, []);
      byIsolate.get(isolate).push({ isFull: kind === "Mark-Compact", before, after, buffers: 0 });
    }
    const [, owner, kilobytes] = BUFFERS.exec(line) ?? [];
    if (byIsolate.has(owner)) byIsolate.get(owner).at(-1).buffers = kilobytes * 1024 / 1e6;
  }
  return [...byIsolate.values()];
}

const highest = (values) => values.length > 0 ? values.reduce((a, b) => Math.max(a, b)) : NaN;

/** Runs `work`, and gives the three figures in MB. It empties `worker.lines` first. */
export async function measureMemory(worker, work) {
  using inspector = await connectInspector(worker);
  worker.lines.length = 0;
  const samples = [await inspector.megabytes()];
  let running = true;
  const done = work().finally(() => running = false);
  // If workerd aborts, the inspector never answers.
  do samples.push(await Promise.race([inspector.megabytes(), done.then(() => 0)])); while (running);
  await done;
  const sampled = highest([...samples, await inspector.megabytes()]);
  // The log does not say which isolate is the Worker's. Those that simulate KV can only add.
  const isolates = collectionsIn(worker.lines);
  const peak = highest([sampled, ...isolates.flatMap(sizesBefore)]);
  return { sampled, peak, alive: highest(isolates.flatMap(sizesLeft)) };
}

function sizesBefore(collections) {
  return collections.map(({ before, buffers }, at) =>
    before + Math.max(buffers, collections[at - 1]?.buffers ?? 0)
  );
}

/** Dead buffers are freed in the background, and may still be in a collection's own figure. */
function sizesLeft(collections) {
  return collections.flatMap(({ isFull, after, buffers }, at) =>
    isFull ? after + Math.min(buffers, collections[at + 1]?.buffers ?? Infinity) : []
  );
}
