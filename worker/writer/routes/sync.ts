/** What `followGateway` reads: a manifest of hashes, and each part as bytes. */
import { Hono } from "hono";
import type { SyncManifest } from "../../../src/api/mod.ts";
import { quote } from "../../../src/common/quote.ts";
import { AdminError } from "../../common/errors.ts";
import { streamOf } from "../../common/streams.ts";
import { hashOf } from "../../snapshot/hash.ts";
import { usedLists } from "../records.ts";
import type { Store } from "../store/store.ts";
import type { WriterEnv } from "./context.ts";

const BYTES = { "Content-Type": "application/octet-stream" };

export const syncRoutes: Hono<WriterEnv> = new Hono();

syncRoutes.get("/", async (c) => {
  const { store } = c.env;
  const { state, bans: { lifts } } = store;
  const bans = await hashOf(store.bans.index().toBytes());
  const policy = state.policy ?? await hashOf(bundledRules(store));
  const lists = usedLists(state).map(({ name, data }) => ({ name, hash: data.hash }));
  return c.json({ policy, lists, bans, lifts } satisfies SyncManifest);
});

syncRoutes.get("/data/:hash", async (c) => {
  const { store } = c.env;
  const hash = c.req.param("hash");
  if (store.blobs.size(hash) !== undefined) {
    return c.body(streamOf(store.blobs.parts(hash)), 200, BYTES);
  }
  const bundled = bundledRules(store);
  if (hash === await hashOf(bundled)) return c.body(bundled, 200, BYTES);
  throw new AdminError("not-found", `The data ${quote(hash)} is not kept. Read /sync again.`);
});

syncRoutes.get("/bans", async (c) => {
  const bytes = c.env.store.bans.index().toBytes() as Uint8Array<ArrayBuffer>;
  return c.body(bytes, 200, { ...BYTES, ETag: `"${await hashOf(bytes)}"` });
});

function bundledRules(store: Store): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(store.text(store.version(0).rules));
}
