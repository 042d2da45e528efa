/** The Worker, with `GET /meter`: the calls and rows written of each Durable Object class so far. */
import gateway, * as classes from "../../../worker/index.ts";

const meters = {};

function metered(name) {
  const meter = meters[name] = { calls: 0, rows: 0 };
  const countCalls = (owner, method, field) => {
    const original = owner[method];
    owner[method] = function (...args) {
      meter[field]++;
      return original.apply(this, args);
    };
  };
  const Original = classes[name];
  for (
    const [method, { value }] of Object.entries(
      Object.getOwnPropertyDescriptors(Original.prototype),
    )
  ) {
    if (method !== "constructor" && value) countCalls(Original.prototype, method, "calls");
  }
  return class extends Original {
    constructor(ctx, env) {
      const { storage } = ctx;
      const exec = storage.sql.exec.bind(storage.sql);
      storage.sql.exec = (...query) => {
        const cursor = exec(...query);
        meter.rows += cursor.rowsWritten;
        return cursor;
      };
      for (const method of ["put", "delete"]) countCalls(storage.kv, method, "rows");
      countCalls(storage, "setAlarm", "rows");
      super(ctx, env);
    }
  };
}

export const ClientLimiter = metered("ClientLimiter");
export const RuleWriter = metered("RuleWriter");
export const TrafficStats = metered("TrafficStats");

export default {
  fetch: (request, env, ctx) =>
    request.url.endsWith("/meter") ? Response.json(meters) : gateway.fetch(request, env, ctx),
};
