// A user's own Worker: ipGate before an origin, with the default limiter.
import { Hono } from "hono";
import { ipGate, parsePolicy } from "../../mod.ts";

const policy = parsePolicy(`
  deny 198.51.100.0/24 2001:db8:bad::/48
  deny country KP
  deny asn 64496
  limit all concurrent 1 path /held/*
`);

export default new Hono()
  .use(ipGate(policy))
  .get("/ip", (c) => c.text(c.get("ipgate").ip))
  .all("/held/*", (c) => fetch(c.env.ORIGIN + c.req.path, c.req.raw));
