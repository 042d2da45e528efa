/**
 * The Worker, asking the test's `onKv({ op, key, caller, isolate })` before each KV operation. It may
 * wait before it answers, and it answers with one of:
 *
 * - nothing: the real operation runs;
 * - `{ error: "KV PUT failed: 429 Too Many Requests" }`: it throws that and does nothing;
 * - `{ errorAfter: "..." }`: it runs, and then throws;
 * - `{ hang: true }`: it never ends;
 * - `{ value: bytesOrTextOrNull }`: a read gives that, as a stale or damaged one would.
 */
import { wrapBindings } from "./wrap_bindings.ts";

const HOUR_MS = 3_600_000;

function faultyKv(env, caller) {
  const intercept = (op) => async (key, ...rest) => {
    const body = JSON.stringify({ op, key, caller });
    const fault = await (await env.KV_FAULTS.fetch("http://test/", { method: "POST", body }))
      .json();
    if (fault.error) throw new Error(fault.error);
    if (fault.hang) await new Promise((resolve) => setTimeout(resolve, HOUR_MS));
    if (fault.value !== undefined) {
      const value = fault.value === null ? null : await readAs(fault.value, rest[0]);
      return op === "get" ? value : { value, metadata: null };
    }
    const result = await env.RULES[op](key, ...rest);
    if (fault.errorAfter) throw new Error(fault.errorAfter);
    return result;
  };
  const operations = ["get", "getWithMetadata", "put", "delete", "list"];
  return Object.fromEntries(operations.map((op) => [op, intercept(op)]));
}

function readAs(bytes, options) {
  const type = (typeof options === "string" ? options : options?.type) ?? "text";
  const response = new Response(new Uint8Array(bytes));
  return type === "stream" ? response.body : response[type]();
}

const wrapped = wrapBindings((env, caller) => ({ ...env, RULES: faultyKv(env, caller) }));
export const { RuleWriter = class {}, ClientLimiter, TrafficStats = class {} } = wrapped;
export default wrapped.worker;
