// Miniflare sends `fetch` through Workers of its own, whose cost would flatter the ratio.
import { env } from "cloudflare:workers";

globalThis.fetch = (request) => env.ORIGIN_SERVER.fetch(request);
