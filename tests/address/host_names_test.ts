import assert from "node:assert/strict";
import { IPAddress } from "../../mod.ts";
import { confirmedName } from "../../src/address/host_names.ts";
import { ip, texts } from "./support.ts";

const PTR = "PTR 1.2.0.192.in-addr.arpa.";

/** Answers from a table whose values are records or errors, and notes each query. */
function resolverOf(records, queries = []) {
  return (name, type) => {
    queries.push(`${type} ${name}`);
    const answer = records[`${type} ${name}`] ?? new Deno.errors.NotFound(name);
    return answer instanceof Error ? Promise.reject(answer) : Promise.resolve(answer);
  };
}

Deno.test("a name counts only when its forward look-up leads back to the address", async () => {
  const resolver = resolverOf({
    [PTR]: ["liar.example.", "gone.example.", "Host.Example."],
    "A liar.example.": ["192.0.2.2"],
    "A host.example.": ["192.0.2.9", "192.0.2.1"],
  });
  assert.equal(await ip("192.0.2.1/24").toHostName(resolver), "host.example");
  assert.equal(await confirmedName("::ffff:c000:201", resolver), "host.example");
  assert.equal(await ip("192.0.2.2").toHostName(resolver), null);
  await assert.rejects(ip("192.0.2.0/24").toHostName(resolver), { code: "syntax" });
});

Deno.test("IPv6 is confirmed in any spelling", async () => {
  const resolver = resolverOf({
    [`PTR 1.${"0.".repeat(23)}8.b.d.0.1.0.0.2.ip6.arpa.`]: ["host.example"],
    "AAAA host.example.": ["2001:DB8:0::0001"],
  });
  assert.equal(await ip("2001:db8::1").toHostName(resolver), "host.example");
});

Deno.test("a failed look-up rejects, unless another name is confirmed", async () => {
  const failure = new Error("timed out");
  await assert.rejects(confirmedName("192.0.2.1", resolverOf({ [PTR]: failure })), failure);
  const records = { [PTR]: ["a.example", "b.example"], "A a.example.": failure };
  await assert.rejects(confirmedName("192.0.2.1", resolverOf(records)), failure);
  const confirming = resolverOf({ ...records, "A b.example.": ["192.0.2.1"] });
  assert.equal(await confirmedName("192.0.2.1", confirming), "b.example");
});

Deno.test("malformed reverse names are ignored, and only ten are tried", async () => {
  const queries = [];
  const many = Array.from({ length: 500 }, (_, i) => `h${i}.example`);
  const resolver = resolverOf({ [PTR]: ["192.0.2.1", "a b.example", "a..b", ...many] }, queries);
  assert.equal(await confirmedName("192.0.2.1", resolver), null);
  assert.deepEqual(queries.slice(1), many.slice(0, 10).map((name) => `A ${name}.`));
});

Deno.test("resolve gives the addresses of both versions", async () => {
  const resolver = resolverOf({
    "A a.example": ["cname.example.", "192.0.2.1"],
    "AAAA a.example": ["2001:db8::1"],
  });
  assert.deepEqual(texts(await IPAddress.resolve("a.example", resolver)), [
    "192.0.2.1",
    "2001:db8::1",
  ]);
  assert.deepEqual(await IPAddress.resolve("b.example", resolver), []);
  await assert.rejects(IPAddress.resolve("not a name", resolver), { code: "syntax" });
});
