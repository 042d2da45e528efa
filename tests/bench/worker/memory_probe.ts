/**
 * Two figures for the memory of a Worker that was started with `inspect`:
 *
 * - "isolate" is the V8 heap in use plus array buffers, garbage included, which workerd's inspector
 *   is asked for without pause. It cannot answer in the middle of a synchronous step.
 * - "process" (Linux only) is how far the kernel's high-water mark for all of workerd rose during
 *   the step, added to what the isolate had before. It misses no moment, but counts the local KV
 *   and SQLite too, and not memory that the process had freed and kept.
 */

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

/** Runs `work`, and gives the highest memory of the isolate and of the process, in MB. */
export async function measureMemory(worker, work) {
  using inspector = await connectInspector(worker);
  const before = await inspector.megabytes();
  const rise = watchProcess();
  let running = true;
  const done = work().finally(() => running = false);
  const samples = [];
  do samples.push(await inspector.megabytes()); while (running);
  await done;
  const isolate = samples.reduce((a, b) => Math.max(a, b), await inspector.megabytes());
  return { isolate, process: before + rise() };
}
