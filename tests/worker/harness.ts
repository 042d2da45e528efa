/** Runs the Worker in real workerd, with the bindings of wrangler.toml and no way off this machine. */
import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { unstable_readConfig } from "wrangler";
import { bundle } from "./bundle.ts";

export const ADMIN_TOKEN = "test-token-0123456789abcdef0123456789";
export const CLIENT = "203.0.113.1";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const config = unstable_readConfig({ config: pathOf("../../wrangler.toml") });
const runtime = {
  modules: true,
  compatibilityDate: config.compatibility_date,
  compatibilityFlags: config.compatibility_flags,
};

/** Stands in for the Internet: loopback and the names in HOSTS answer, and nothing else does. */
const OUTBOUND = `export default {
  fetch(request, env) {
    const url = new URL(request.url);
    const standIn = env.HOSTS[url.hostname];
    if (standIn) return env.LOOPBACK.fetch(standIn + url.pathname + url.search, request);
    if (["127.0.0.1", "[::1]", "localhost"].includes(url.hostname)) return env.LOOPBACK.fetch(request);
    console.log(JSON.stringify({ event: "outbound-blocked", url: request.url }));
    throw new Error("Tests may not reach " + url.host);
  },
};`;

/**
 * Starts the Worker. Use it as `await using worker = await startWorker(...)`.
 *
 * - `vars`: variables and secrets. ADMIN_TOKEN is set unless given as `undefined`.
 * - `isolates`: how many copies share the KV namespace and the Durable Objects (default 1).
 * - `objectsApart`: runs the Durable Objects in an isolate of their own, not in isolate 0.
 * - `hosts`: `{ "example.com": "http://127.0.0.1:8000" }` sends a name's fetches to a local server.
 * - `onKv({ op, key, caller })`: called before each KV operation; see fault_entry.ts for its answers.
 * - `onObject({ className, method })`: the same, before each call into a Durable Object.
 * - `inspect`: opens the inspector, at `worker.miniflare.getInspectorURL()`.
 * - `entry`: the URL of another entry point, which may use `wrapBindings` from wrap_bindings.ts.
 * - `services`: `{ NAME: (request) => response }` binds functions of the test as services.
 */
export async function startWorker(options = {}) {
  const worker = new TestWorker(await Deno.makeTempDir({ prefix: "ipgate-test-" }));
  try {
    await worker.restart(options);
  } catch (error) {
    await worker.close();
    throw error;
  }
  return worker;
}

class TestWorker {
  /** Every line that the Worker has printed. */
  lines = [];
  /** The lines that are JSON objects, parsed. */
  logs = [];
  /** The origin of each isolate, such as `http://127.0.0.1:41234`. They change on restart. */
  urls = [];
  miniflare;
  #options = {};
  #directory;
  #client;

  constructor(directory) {
    this.#directory = directory;
  }

  get url() {
    return this.urls[0];
  }

  /**
   * Sends a request and follows no redirect. Beyond `RequestInit`: `ip` (`null` for no address),
   * `cf`, `host` and `isolate`.
   */
  fetch(path, { ip = CLIENT, cf, host, isolate = 0, ...init } = {}) {
    const headers = new Headers(init.headers);
    if (ip !== null) headers.set("cf-connecting-ip", ip);
    if (cf) headers.set("mf-cf-blob", JSON.stringify(cf));
    if (host) headers.set("host", host);
    const client = this.#client;
    return fetch(this.urls[isolate] + path, { redirect: "manual", ...init, headers, client });
  }

  /** The status of a request, with its body read to the end. */
  async status(path, init) {
    const response = await this.fetch(path, init);
    await response.arrayBuffer();
    return response.status;
  }

  /** Calls a route under /_ipgate with the admin token. */
  admin(path, init = {}) {
    const headers = new Headers(init.headers);
    headers.set("authorization", `Bearer ${this.#options.vars?.ADMIN_TOKEN ?? ADMIN_TOKEN}`);
    return this.fetch(`/_ipgate${path}`, { ...init, headers });
  }

  /** Publishes a policy, and throws unless that succeeds. */
  publish(rules, init) {
    return this.#put("/policy", rules, init);
  }

  /** Uploads a list, and throws unless that succeeds. */
  upload(name, list, init) {
    return this.#put(`/lists/${name}`, list, init);
  }

  async #put(path, body, init) {
    const response = await this.admin(path, { method: "PUT", body, ...init });
    const text = await response.text();
    if (!response.ok) throw new Error(`PUT ${path} gave ${response.status}: ${text}`);
    return text;
  }

  /** The real KV namespace, past any injected fault. */
  kv() {
    return this.miniflare.getKVNamespace("RULES", "isolate-0");
  }

  /** Drops a Durable Object from memory, as Cloudflare does to an idle one. */
  evict(className, name) {
    return this.miniflare.unsafeEvictDurableObject(this.#objectHost, className, { name });
  }

  /** The names of a class's objects are not kept, so this gives the ids of those with storage. */
  objectIds(className) {
    return this.miniflare.listDurableObjectIds(className, this.#objectHost);
  }

  /** Runs SQL inside a Durable Object and gives the rows. */
  async sql(className, name, query, ...values) {
    const storage = await this.miniflare
      .unsafeGetDurableObjectStorage(this.#objectHost, className, { name });
    return await storage.exec(query, ...values);
  }

  /** Stops workerd and starts it again on the same storage. `changes` replace earlier options. */
  async restart(changes = {}) {
    await this.#stop();
    this.#options = { ...this.#options, ...changes };
    this.#client = Deno.createHttpClient({ allowHost: true });
    const workers = await this.#workers();
    this.miniflare = new Miniflare(convertV4MiniflareOptions({
      host: "127.0.0.1",
      cf: false,
      inspectorPort: this.#options.inspect ? 0 : undefined,
      resourcePersistencePath: this.#directory,
      unsafeInspectDurableObjects: true,
      handleStructuredLogs: ({ message }) => this.#record(message),
      workers,
    }));
    const isolates = workers.filter(({ name }) => name.startsWith("isolate-"));
    this.urls = await Promise.all(
      isolates.map(async ({ name }) => (await this.miniflare.unsafeGetDirectURL(name)).origin),
    );
  }

  async close() {
    await this.#stop();
    await Deno.remove(this.#directory, { recursive: true });
  }

  [Symbol.asyncDispose]() {
    return this.close();
  }

  async #stop() {
    this.#client?.close();
    await this.miniflare?.dispose();
    this.#client = this.miniflare = undefined;
  }

  get #objectHost() {
    return this.#options.objectsApart ? "objects" : "isolate-0";
  }

  async #workers() {
    const { vars, isolates = 1, objectsApart, hosts = {}, onKv, onObject, entry, services } =
      this.#options;
    const main = entry ?? (onKv || onObject ? "./fault_entry.ts" : "../../worker/index.ts");
    const script = await bundle(pathOf(main));
    const variables = Object.entries({ ...config.vars, ADMIN_TOKEN, ...vars });
    const names = Array.from({ length: isolates }, (_, index) => `isolate-${index}`);
    if (objectsApart) names.push("objects");

    const gateways = names.map((name) => ({
      ...runtime,
      name,
      script,
      bindings: Object.fromEntries(variables.filter(([, value]) => value !== undefined)),
      kvNamespaces: config.kv_namespaces.map(({ binding }) => binding),
      durableObjects: Object.fromEntries(config.durable_objects.bindings.map((object) => [
        object.name,
        { className: object.class_name, scriptName: this.#objectHost, useSQLite: true },
      ])),
      serviceBindings: {
        ...services,
        ...(onKv && { KV_FAULTS: faultService(onKv, name) }),
        ...(onObject && { OBJECT_FAULTS: faultService(onObject, name) }),
      },
      outboundService: "outbound",
      stripCfConnectingIp: false,
      // Miniflare's front door would fill in a missing address and recompress responses.
      unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
    }));
    return [...gateways, {
      ...runtime,
      name: "outbound",
      script: OUTBOUND,
      bindings: { HOSTS: hosts },
      serviceBindings: { LOOPBACK: { network: { allow: ["127.0.0.0/8", "::1/128"] } } },
    }];
  }

  #record(line) {
    if (Deno.env.get("IPGATE_TEST_LOGS")) console.log(line);
    this.lines.push(line);
    try {
      if (line.startsWith("{")) this.logs.push(JSON.parse(line));
    } catch {
      // Not JSON after all; it stays in `lines`.
    }
  }
}

function faultService(chooseFault, isolate) {
  return async (request) => {
    const fault = await chooseFault({ ...await request.json(), isolate }) || {};
    const value = fault.value && [...new Uint8Array(await new Response(fault.value).arrayBuffer())];
    return new Response(JSON.stringify({ ...fault, value }));
  };
}

/** Polls until `condition` gives something truthy, and returns that. */
export async function until(condition, { timeoutMs = 30_000, everyMs = 20 } = {}) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, everyMs));
  }
}

/** Starts a loopback server (an origin, a feed, DNS). Use it as `await using server = serve(...)`. */
export function serve(handler) {
  const stop = new AbortController();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, signal: stop.signal, onListen() {} },
    handler,
  );
  const close = async () => {
    stop.abort();
    await server.finished;
  };
  return { url: `http://127.0.0.1:${server.addr.port}`, close, [Symbol.asyncDispose]: close };
}
