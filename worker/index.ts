import { Hono } from "hono";
import { clientAddress } from "./edge/client_address.ts";
import type { Env } from "./env.ts";

export { ClientLimiter } from "./limits/client_limiter.ts";

const app: Hono<{ Bindings: Env }> = new Hono();

app.all("*", (c) => c.text(`No rules are loaded for ${clientAddress(c.req.raw)}\n`, 503));

export default app;
