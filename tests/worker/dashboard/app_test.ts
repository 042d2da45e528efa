import assert from "node:assert/strict";
import { startWorker } from "../harness.ts";

Deno.test("the dashboard's page and files", async (t) => {
  await using worker = await startWorker();
  const headersFor = async (userAgent) =>
    (await worker.fetch("/_ipgate/", { method: "HEAD", headers: { "user-agent": userAgent } }))
      .headers;

  await t.step("load without a token", async () => {
    assert.equal(await worker.status("/_ipgate"), 200);
    assert.equal(await worker.status("/_ipgate/"), 200);
    const icon = new URL("../../../worker/dashboard/browser/icon.svg", import.meta.url);
    const served = await worker.fetch("/_ipgate/assets/icon.svg");
    assert.equal(served.headers.get("content-type"), "image/svg+xml");
    assert.equal(await served.text(), await Deno.readTextFile(icon));
    assert.equal(await worker.status("/_ipgate/assets/constructor"), 404);
    assert.equal(await worker.status("/_ipgate/policy"), 401);
  });

  await t.step("come with a strict policy and a new nonce each time", async () => {
    const policy = async () => (await headersFor("")).get("content-security-policy");
    const first = await policy();
    assert.match(first, /^default-src 'none'; script-src 'nonce-[\w-]+';.*frame-ancestors 'none'/);
    assert.notEqual(first, await policy());
  });

  await t.step("get the strongest opener policy that the browser knows", async () => {
    for (
      const [userAgent, policy] of [
        [
          "AppleWebKit/537.36 Chrome/131.0.0.0 Safari/537.36 Edg/131.0.0.0",
          "noopener-allow-popups",
        ],
        ["AppleWebKit/537.36 Chrome/130.0.0.0 Safari/537.36", "same-origin"],
        ["AppleWebKit/605.1.15 Version/18.4.1 Mobile/15E148 Safari/604.1", "noopener-allow-popups"],
        ["AppleWebKit/605.1.15 Version/18.3 Safari/605.1.15", "same-origin"],
        ["Gecko/20100101 Firefox/140.0", "same-origin"],
      ]
    ) assert.equal((await headersFor(userAgent)).get("cross-origin-opener-policy"), policy);
  });

  await t.step("are closed to addresses outside ADMIN_ALLOW", async () => {
    await worker.restart({ vars: { ADMIN_ALLOW: "192.0.2.0/24" } });
    assert.equal(await worker.status("/_ipgate/"), 403);
    assert.equal(await worker.status("/_ipgate/assets/main.js"), 403);
    assert.equal(await worker.status("/_ipgate/", { ip: "192.0.2.1" }), 200);
  });
});
