import { Hono } from "hono";
import { fetchDirectly } from "./direct_fetch.ts";

fetchDirectly();

// Never called; the harness binds these classes.
export * from "../../../worker/index.ts";

export default new Hono().all("*", (c) => {
  const { host, pathname, search } = new URL(c.req.url);
  const outbound = new Request(c.env.ORIGIN + pathname + search, c.req.raw);
  outbound.headers.set("x-forwarded-host", host);
  return fetch(outbound);
});
