/** fault_entry.ts, with `POST /keys?object=NAME`: it stores the body's keys in a limiter, and gives all. */
import gateway, { ClientLimiter as Limiter } from "../fault_entry.ts";

export { RuleWriter, TrafficStats } from "../fault_entry.ts";

export class ClientLimiter extends Limiter {
  keys(values) {
    const { kv } = this.ctx.storage;
    for (const [key, value] of Object.entries(values)) kv.put(key, value);
    return Object.fromEntries(kv.list());
  }
}

export default {
  async fetch(request, env, ctx) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname !== "/keys") return gateway.fetch(request, env, ctx);
    const limiter = env.LIMITER.getByName(searchParams.get("object"));
    return Response.json({ ...await limiter.keys(await request.json()) });
  },
};
