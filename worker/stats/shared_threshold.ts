import { HOUR_MS, SECOND_MS } from "../../src/common/time.ts";

/** After this long with no answer from the counters, an isolate sends a batch and so asks again. */
const LIFETIME_MS = HOUR_MS;

/**
 * The sampling threshold as last heard. The isolates of a data centre share it through the Cache
 * API, which has no quota, so that a new isolate need not spend a call to learn it.
 */
export class SharedThreshold {
  readonly #openCache: () => Promise<Cache>;
  /** For where the cache does nothing, as on workers.dev. */
  #own = { threshold: 0, until: 0 };

  constructor(openCache: () => Promise<Cache> = () => caches.open("ipgate")) {
    this.#openCache = openCache;
  }

  /** `site` is any URL of the zone. */
  async read(site: string): Promise<number> {
    const shared = await this.#use(async (cache) => await (await cache.match(keyOf(site)))?.text());
    if (shared !== undefined) return Number(shared) || 0;
    return Date.now() < this.#own.until ? this.#own.threshold : 0;
  }

  async write(site: string, threshold: number): Promise<void> {
    this.#own = { threshold, until: Date.now() + LIFETIME_MS };
    const headers = { "Cache-Control": `max-age=${LIFETIME_MS / SECOND_MS}` };
    await this.#use((cache) =>
      cache.put(keyOf(site), new Response(String(threshold), { headers }))
    );
  }

  async #use<Result>(use: (cache: Cache) => Promise<Result>): Promise<Result | undefined> {
    try {
      return await use(await this.#openCache());
    } catch {
      // Without the cache, each new isolate makes one call more.
      return undefined;
    }
  }
}

function keyOf(site: string): string {
  return new URL("/_ipgate/sampling-threshold", site).href;
}
