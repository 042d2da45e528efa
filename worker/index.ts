import { Hono } from "hono";
import { admin } from "./admin/app.ts";
import { clientAddress } from "./edge/client_address.ts";
import type { Env } from "./env.ts";

export { ClientLimiter } from "./limits/client_limiter.ts";
export { RuleWriter } from "./rules/writer.ts";

const app: Hono<{ Bindings: Env }> = new Hono();

app.route("/_ipgate", admin);
app.all("*", (c) => c.text(`No rules are loaded for ${clientAddress(c.req.raw)}\n`, 503));

export default app;
