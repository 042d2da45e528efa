import assert from "node:assert/strict";
import { AdminClient, readGatewayUrl, readToken } from "../../src/api/mod.ts";

const TOKEN = "a-token-0123456789";

/** A client whose every call is answered by `answer`, and kept in `calls`. */
function clientOf(answer, options) {
  const calls = [];
  const fetch = async (url, init) => {
    calls.push(new Request(url, init));
    return await answer(init);
  };
  const client = new AdminClient({ origin: "https://a.example", token: TOKEN, fetch, ...options });
  return { client, calls };
}

Deno.test("a call carries its token, ETag and parameters, but no empty ones", async () => {
  const { client, calls } = clientOf(() => Response.json({ list: {} }));
  await client.uploadList("a", "", {
    key: ["x", "y"],
    note: "",
    "dry-run": true,
    ifMatch: 'W/"7"',
  });
  const [{ method, url, headers, redirect }] = calls;
  assert.equal(
    `${method} ${url}`,
    "PUT https://a.example/_ipgate/lists/a?key=x&key=y&dry-run=true",
  );
  assert.equal(headers.get("if-match"), '"7"');
  assert.equal(headers.get("authorization"), `Bearer ${TOKEN}`);
  assert.equal(redirect, "manual");
  await assert.rejects(client.deleteList("../policy"), { code: "bad-request" });
  assert.equal(calls.length, 1);
});

Deno.test("every failure has a code, and none shows the token", async () => {
  const error = { code: "stale", message: TOKEN, problems: [{ line: 1, message: TOKEN }] };
  const cases = [
    ["stale", () => Response.json({ error }, { status: 412 })],
    ["redirect", () => Response.redirect(`https://${TOKEN}.example/`)],
    ["not-a-gateway", () => new Response("<html>")],
    ["not-a-gateway", () => Response.json({ error: "down" }, { status: 502 })],
    ["unreachable", () => Promise.reject(new TypeError("failed", { cause: new Error(TOKEN) }))],
    ["timeout", () => Promise.reject(new DOMException("", "TimeoutError"))],
  ];
  for (const [code, answer] of cases) {
    const thrown = await clientOf(answer).client.status().catch((error) => error);
    assert.equal(thrown.code, code);
    assert.ok(!JSON.stringify([thrown.message, thrown.problems]).includes(TOKEN), code);
  }
});

Deno.test("a lost write is said to be in doubt, unlike a lost dry run", async () => {
  const { client } = clientOf(() => Promise.reject(new Error("reset")));
  await assert.rejects(client.publish("deny all"), /may have been made/);
  await assert.rejects(client.publish("deny all", { "dry-run": true }), /reset\.$/);
});

Deno.test("another server's text is not taken for rules", async () => {
  await assert.rejects(clientOf(() => new Response("Hello")).client.policy(), {
    code: "not-a-gateway",
  });
});

Deno.test("settings that would expose the token are refused without being quoted", () => {
  assert.equal(readGatewayUrl("https://a.example/_ipgate/", "url"), "https://a.example");
  for (
    const url of ["", TOKEN, "http://a.example", "https://u:p@a.example", "https://a.example/x"]
  ) {
    assert.throws(() => readGatewayUrl(url, "url"), (error) => !error.message.includes(TOKEN));
  }
  assert.throws(() => readToken("a\nb", "token"), { code: "bad-setting" });
});
