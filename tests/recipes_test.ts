// Follows docs/getting-started.md and docs/recipes.md on a real gateway. Their feeds and DNS are
// answered by a loopback server.

import assert from "node:assert/strict";
import { folder } from "./cli/support.ts";
import { ok } from "./worker/admin/support.ts";
import { ADMIN_TOKEN, serve, startWorker } from "./worker/harness.ts";

const read = (name) => Deno.readTextFile(new URL(`../docs/${name}.md`, import.meta.url));
const blocksIn = (text, language) =>
  Array.from(
    text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")),
    ([, code]) => code,
  );

const FEEDS = {
  "/drop/drop_v4.json": '{"cidr":"11.1.0.0/16","sblid":"SBL1"}\n{"type":"metadata","records":1}',
  "/drop/drop_v6.json": '{"cidr":"2a00:1::/32","sblid":"SBL2"}\n{"type":"metadata","records":1}',
  "/files/ips/ips_webhooks.json": '{"WEBHOOKS":["11.2.0.1"]}',
};
const DNS = {
  "A home.example.com": { type: 1, data: "11.3.0.1" },
  "PTR 1.0.4.11.in-addr.arpa": { type: 12, data: "crawl.googlebot.com." },
  "PTR 2.0.4.11.in-addr.arpa": { type: 12, data: "crawl.googlebot.com." },
  "A crawl.googlebot.com": { type: 1, data: "11.4.0.1" },
};

function answer(request) {
  const { pathname, searchParams: query } = new URL(request.url);
  if (pathname in FEEDS) return new Response(FEEDS[pathname]);
  if (pathname === "/login") return new Response("", { status: query.has("wrong") ? 401 : 200 });
  if (pathname !== "/dns") return new Response("Hello\n");
  const name = query.get("name").replace(/\.$/, "");
  const record = DNS[`${query.get("type")} ${name}`];
  return Response.json({ Status: 0, Answer: record ? [{ name, ...record }] : [] });
}

const times = (count, row) => Array(count).fill(row);
const POST = { method: "POST" };

/** For each recipe, requests in order: the status, address, path and anything else. */
const REQUESTS = {
  "Keep /admin for the office": [
    [200, "192.0.2.7", "/admin/users"],
    [200, "11.3.0.1", "/admin"],
    [403, "11.3.0.2", "/Admin"],
    [200, "11.3.0.2", "/"],
  ],
  "Block countries, Tor or a threat feed": [
    [403, "11.9.0.1", "/", { cf: { country: "KP" } }],
    [403, "11.9.0.1", "/", { cf: { country: "T1" } }],
    [403, "11.1.2.3", "/"],
    [403, "2a00:1::1", "/"],
    [200, "11.9.0.1", "/", { cf: { country: "DE" } }],
  ],
  "Admit only a webhook's sender": [
    [200, "11.2.0.1", "/webhooks/stripe", POST],
    [403, "11.2.0.2", "/webhooks/stripe/", POST],
  ],
  "Admit only real search crawlers": [
    [200, "11.4.0.1", "/sitemap.xml"],
    [403, "11.4.0.2", "/sitemap.xml"],
    [403, "11.4.0.3", "/sitemap.xml"],
  ],
  "Protect a login": [
    ...times(10, [200, "11.5.0.1", "/login", POST]),
    ...times(5, [401, "11.5.0.2", "/login?wrong", POST]),
    [403, "11.5.0.2", "/"],
    [200, "11.5.0.1", "/"],
  ],
  "Trap scanners": [
    [200, "192.0.2.7", "/.env"],
    [403, "11.6.0.1", "/.git/config"],
    [403, "11.6.0.1", "/"],
    [200, "11.6.0.2", "/"],
  ],
  "Close for maintenance": [[200, "11.7.0.1", "/"]],
};

Deno.test("the recipes", async (t) => {
  await using server = serve(answer);
  await using worker = await startWorker({
    vars: { ORIGIN: server.url, DNS_ENDPOINT: `${server.url}/dns` },
    hosts: { "www.spamhaus.org": server.url, "stripe.com": server.url },
  });
  const [introduction, ...recipes] = (await read("recipes")).split(/^## /m);
  const [options] = blocksIn(introduction, "rules");

  for (const recipe of recipes.filter((text) => blocksIn(text, "rules").length > 0)) {
    const [title] = recipe.split("\n");
    await t.step(title, async () => {
      const { warnings } = await ok(worker, "PUT /policy", options + blocksIn(recipe, "rules")[0]);
      assert.deepEqual(warnings, []);
      for (const [status, ip, path, init] of REQUESTS[title]) {
        assert.equal(await worker.status(path, { ip, ...init }), status, `${ip} ${path}`);
      }
    });
  }

  await t.step("the maintenance window closes and opens again", async () => {
    const allowed = async (ip, clock) =>
      (await ok(worker, `GET /check?ip=${ip}&now=2099-01-01T${clock}Z`)).allowed;
    assert.equal(await allowed("11.7.0.1", "02:30"), false);
    assert.equal(await allowed("192.0.2.7", "02:30"), true);
    assert.equal(await allowed("11.7.0.1", "03:00"), true);
  });

  await t.step("the commands run", async () => {
    await ok(worker, "POST /bans", "203.0.113.0/24");
    await ok(worker, "POST /tokens", JSON.stringify({ name: "ci", scope: "write" }));
    await using here = await folder(
      { "site.rules": `${options}deny all path /admin/*` },
      { IPGATE_URL: worker.url, IPGATE_TOKEN: ADMIN_TOKEN, GIT_COMMIT: "1234abc" },
    );
    const script = blocksIn(recipes.join(""), "sh").join("")
      .replaceAll("# exits with 1", "&& exit 9 || test $? = 1");
    await here.expect(0, `set -e\n${script}`);
    assert.equal(await worker.status("/", { ip: "203.0.113.9" }), 200);
    assert.equal(await worker.status("/", { ip: "203.0.113.10" }), 403);
    assert.deepEqual((await ok(worker, "GET /tokens")).tokens.map(({ name }) => name), ["ci-2"]);
  });
});

Deno.test("the first ten minutes print what the page shows", async () => {
  const page = await read("getting-started");
  await using site = serve(answer);
  await using worker = await startWorker({ vars: { ORIGIN: site.url } });
  await using here = await folder({}, { IPGATE_URL: worker.url, IPGATE_TOKEN: ADMIN_TOKEN });
  // The first two start the servers, on fixed ports. tests/scripts/ tries `deno task dev`.
  const [publish, visit] = blocksIn(page, "sh").slice(2);
  await here.expect(0, `set -e\n${publish}`);
  assert.equal((await here.expect(0, visit)).out, blocksIn(page, "text")[0]);
});
