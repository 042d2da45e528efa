import { DurableObject } from "cloudflare:workers";
import type { Env } from "../env.ts";

/** Counts one client's requests in flight. */
export class ClientLimiter extends DurableObject<Env> {}
