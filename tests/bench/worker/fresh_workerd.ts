// Starts a workerd process for one request, and reads the CPU time that the kernel charges it.
// KV and the origin are served from this process, so their work is not counted.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { serve } from "../../worker/harness.ts";

const WORKERD = createRequire(import.meta.resolve("miniflare"))("workerd").default;

/** Stands in for the Durable Objects, which on Cloudflare run on other machines. */
const OBJECTS = `
import { DurableObject } from "cloudflare:workers";
export class Remote extends DurableObject { revision() { return 0; } }
export default {
  fetch: async (_, env) => new Response(String(await env.WRITER.getByName("rules").revision())),
};`;

function configuration(kv, origin) {
  const object = (name) =>
    `(name = "${name}", durableObjectNamespace = (className = "Remote", serviceName = "objects"))`;
  const date = 'compatibilityDate = "2026-08-01"';
  return `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "gateway", worker = (
      modules = [(name = "gateway.js", esModule = embed "gateway.js")], ${date},
      compatibilityFlags = ["enable_request_signal", "request_signal_passthrough"],
      globalOutbound = "origin",
      bindings = [
        (name = "RULES", kvNamespace = "kv"), (name = "ORIGIN", text = "http://origin.test"),
        ${["WRITER", "LIMITER", "STATS"].map(object)}
      ])),
    (name = "objects", worker = (
      modules = [(name = "objects.js", esModule = embed "objects.js")], ${date},
      globalOutbound = "origin",
      durableObjectNamespaces = [(className = "Remote", uniqueKey = "remote")],
      durableObjectStorage = (inMemory = void),
      bindings = [${object("WRITER")}])),
    (name = "kv", external = (address = "${new URL(kv.url).host}", http = ())),
    (name = "origin", external = (address = "${new URL(origin.url).host}", http = ())),
  ],
  sockets = [
    (name = "gateway", address = "127.0.0.1:0", http = (), service = "gateway"),
    (name = "objects", address = "127.0.0.1:0", http = (), service = "objects"),
  ]);`;
}

/** Milliseconds, over all threads. Linux only. */
function cpuTime(pid) {
  const nanoseconds = ({ name }) =>
    parseInt(Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`));
  return [...Deno.readDirSync(`/proc/${pid}/task`)].map(nanoseconds).reduce((a, b) => a + b) / 1e6;
}

const settle = () => new Promise((resolve) => setTimeout(resolve, 30));

/**
 * The CPU of start-up and of the first request, which must reach the origin.
 * @param stored KV's values by key.
 */
export async function measureFirstRequest(script, stored, ip) {
  await using origin = serve(() => new Response("from the origin"));
  await using kv = serve(({ url }) => {
    const value = stored.get(decodeURIComponent(new URL(url).pathname.slice(1)));
    return new Response(value, { status: value ? 200 : 404 });
  });
  const folder = await Deno.makeTempDir({ prefix: "ipgate-cold-" });
  await Deno.writeTextFile(`${folder}/gateway.js`, script);
  await Deno.writeTextFile(`${folder}/objects.js`, OBJECTS);
  await Deno.writeTextFile(`${folder}/config.capnp`, configuration(kv, origin));
  const workerd = spawn(WORKERD, ["serve", `${folder}/config.capnp`, "--control-fd=1"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    const urls = {};
    for await (const line of createInterface(workerd.stdout)) {
      const { socket, port } = JSON.parse(line);
      urls[socket] = `http://127.0.0.1:${port}/`;
      if (urls.gateway && urls.objects) break;
    }
    await (await fetch(urls.objects)).text();
    await settle();
    const startUp = cpuTime(workerd.pid);
    const response = await fetch(urls.gateway, { headers: { "cf-connecting-ip": ip } });
    assert.equal(await response.text(), "from the origin");
    await settle();
    return { startUp, firstRequest: cpuTime(workerd.pid) - startUp };
  } finally {
    workerd.kill("SIGKILL");
    await once(workerd, "close");
    await Deno.remove(folder, { recursive: true });
  }
}
