import assert from "node:assert/strict";
import { downloadFeed } from "../../src/feeds/download.ts";

const SOURCE = { url: "https://feeds.example/a", options: {}, keepReserved: false };

/** Downloads from a stand-in for fetch, since a loopback server has no https. */
async function download(answer, options) {
  const real = globalThis.fetch;
  globalThis.fetch = (url, init) => Promise.resolve(answer(url, init));
  try {
    return await downloadFeed(SOURCE, options);
  } finally {
    globalThis.fetch = real;
  }
}

Deno.test("downloadFeed follows no redirect from https to http", async () => {
  const via = (target) => (url) =>
    url.pathname === "/a" ? Response.redirect(target) : new Response("11.0.0.1");
  assert.ok((await download(via("https://other.example/b"))).set.has("11.0.0.1"));
  await assert.rejects(download(via("http://feeds.example/b")), { code: "http-error" });
});

Deno.test("downloadFeed takes 304 only as the answer to a condition", async () => {
  const unchanged = () => new Response(null, { status: 304 });
  assert.equal(await download(unchanged, { validators: { etag: '"1"' } }), undefined);
  await assert.rejects(download(unchanged), { code: "http-error" });
});
