import assert from "node:assert/strict";
import { TokenFilter } from "../../../worker/edge/token_filter.ts";
import { ADMIN_TOKEN, CLIENT, startWorker } from "../harness.ts";
import { sampleOrigin } from "../sample_origin.ts";

const NAMED = `ipgate_${"0123456789".repeat(4)}`;

for (const kind of ["ORIGIN", "the zone's origin"]) {
  Deno.test(`what ${kind} is told`, async (t) => {
    await using origin = sampleOrigin();
    await using worker = await startWorker({
      vars: { ORIGIN_SECRET: "known to both", ORIGIN: kind === "ORIGIN" ? origin.url : undefined },
      hosts: { "www.example": origin.url },
    });
    const received = async (headers, init) => {
      const status = await worker.status("/ipgate/policy", {
        host: "www.example",
        headers,
        ...init,
      });
      assert.equal(status, 200);
      return origin.seen.at(-1).headers;
    };
    const own = (headers) => Object.entries(headers).filter(([name]) => /ipgate/.test(name)).sort();

    await t.step("the judged address and the secret, whatever the visitor claims", async () => {
      const forged = {
        "X-Ipgate-Client": "192.0.2.1",
        "X-Ipgate-Secret": "guess",
        "X-Ipgate-Other": "1",
        "X_Ipgate_Client": "192.0.2.1",
      };
      assert.deepEqual(own(await received(forged)), [
        ["x-ipgate-client", CLIENT],
        ["x-ipgate-secret", "known to both"],
      ]);
      const pseudo = await received({ "cf-connecting-ipv6": "2001:db8::7" }, { ip: "240.1.2.3" });
      assert.equal(pseudo["x-ipgate-client"], "2001:db8::7");
    });

    await t.step("no token, though the request goes on", async () => {
      for (const token of [ADMIN_TOKEN, NAMED]) {
        const sent = [
          { authorization: `Bearer ${token}` },
          { authorization: `bearer   ${token}` },
          { authorization: token },
          { authorization: `Basic ${btoa(`admin:${token}`)}` },
          { "x-api-key": token },
          { cookie: `a=1; token=${token}; b=2` },
        ];
        for (const headers of sent) {
          const got = await received({ ...headers, "x-kept": "1" }, { method: "PUT", body: "x" });
          assert.deepEqual([got[Object.keys(headers)[0]], got["x-kept"]], [undefined, "1"]);
        }
        const before = origin.seen.length;
        assert.equal(await worker.status(`/?token=${token}&a`, { host: "www.example" }), 400);
        assert.equal(origin.seen.length, before);
      }
    });

    await t.step("the site's own credentials", async () => {
      const nearly = `Bearer ${ADMIN_TOKEN.slice(0, -1)}x`;
      for (const authorization of [nearly, "Basic eDp5", "Basic !", "Bearer ipgate_docs"]) {
        assert.equal((await received({ authorization })).authorization, authorization);
      }
    });
  });
}

Deno.test("without ORIGIN_SECRET, a visitor's own does not reach the origin", async () => {
  await using origin = sampleOrigin();
  await using worker = await startWorker({ vars: { ORIGIN: origin.url } });
  await worker.status("/", { headers: { "x-ipgate-secret": "guess" } });
  assert.equal(origin.seen[0].headers["x-ipgate-secret"], undefined);
});

Deno.test("an admin token that is an ordinary word is looked for only in Authorization", () => {
  const filter = new TokenFilter("secret");
  assert.equal(filter.isInHeader("authorization", "Bearer secret"), true);
  assert.equal(filter.isInHeader("authorization", "Bearer secrets"), false);
  assert.equal(filter.isInText("/search?for=secret&page=2"), false);
  assert.equal(new TokenFilter("").isInHeader("authorization", "Bearer "), false);
});
