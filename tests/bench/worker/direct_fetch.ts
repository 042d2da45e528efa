import { env } from "cloudflare:workers";

/** Miniflare sends `fetch` through Workers of its own, whose cost would flatter the ratio. */
export function fetchDirectly() {
  globalThis.fetch = (request) => env.ORIGIN_SERVER.fetch(request);
}
