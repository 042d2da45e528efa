/**
 * The Worker, asking the test's `onKv({ op, key, cacheTtl, caller, isolate })` before each KV operation and its
 * `onObject({ className, method })` before each call into a Durable Object. The test may wait before
 * it answers, and it answers with one of:
 *
 * - nothing: the real operation runs;
 * - `{ error: "KV PUT failed: 429 Too Many Requests" }`: it throws that and does nothing
 *   (`properties` are copied to the error);
 * - `{ errorAfter: "..." }`: it runs, and then throws;
 * - `{ hang: true }`: it never ends;
 * - `{ reset: true }` or `{ resetAfter: true }`: the Durable Object is reset before or after it;
 * - `{ value: bytesOrTextOrNull }`: a KV read gives that, as a stale or damaged one would.
 */
import { wrapBindings } from "./wrap_bindings.ts";

const HOUR_MS = 3_600_000;
const KV_OPERATIONS = ["get", "getWithMetadata", "put", "delete", "list"];

async function ask(service, question) {
  const body = JSON.stringify(question);
  return await (await service.fetch("http://test/", { method: "POST", body })).json();
}

async function runWith(fault, objectState, operation) {
  if (fault.reset) objectState?.abort("Injected reset");
  if (fault.error) throw Object.assign(new Error(fault.error), fault.properties);
  if (fault.hang) await new Promise((resolve) => setTimeout(resolve, HOUR_MS));
  const result = await operation();
  if (fault.resetAfter) objectState?.abort("Injected reset");
  if (fault.errorAfter) throw Object.assign(new Error(fault.errorAfter), fault.properties);
  return result;
}

function faultyKv(env, caller, objectState) {
  const intercept = (op) => async (key, ...rest) => {
    const fault = await ask(env.KV_FAULTS, { op, key, caller, cacheTtl: rest[0]?.cacheTtl });
    return runWith(fault, objectState, async () => {
      if (fault.value === undefined) return env.RULES[op](key, ...rest);
      const value = fault.value === null ? null : await readAs(fault.value, rest[0]);
      return op === "get" ? value : { value, metadata: null };
    });
  };
  return Object.fromEntries(KV_OPERATIONS.map((op) => [op, intercept(op)]));
}

function readAs(bytes, options) {
  const type = (typeof options === "string" ? options : options?.type) ?? "text";
  const response = new Response(new Uint8Array(bytes));
  return type === "stream" ? response.body : response[type]();
}

/** Intercepts the methods of `Wrapped`'s real class, but not that class's calls to itself. */
function interceptCalls(className, Wrapped) {
  const real = Object.getPrototypeOf(Wrapped.prototype);
  const methods = Object.entries(Object.getOwnPropertyDescriptors(real))
    .filter(([name, { value }]) => name !== "constructor" && typeof value === "function");
  const running = new WeakSet();
  for (const [method, { value: original }] of methods) {
    Wrapped.prototype[method] = function (...args) {
      const run = () => {
        running.add(this);
        try {
          return original.apply(this, args);
        } finally {
          running.delete(this);
        }
      };
      if (!this.env.OBJECT_FAULTS || running.has(this)) return original.apply(this, args);
      return ask(this.env.OBJECT_FAULTS, { className, method })
        .then((fault) => runWith(fault, this.ctx, run));
    };
  }
}

const { worker, ...classes } = wrapBindings((env, caller, objectState) =>
  env.KV_FAULTS ? { ...env, RULES: faultyKv(env, caller, objectState) } : env
);
for (const [className, Wrapped] of Object.entries(classes)) interceptCalls(className, Wrapped);

export const { RuleWriter, ClientLimiter, TrafficStats } = classes;
export default worker;
