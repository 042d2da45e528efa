import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromNetty, Policy } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { judge, linesOf, problemsOf, warningsOf } from "./support.ts";

Deno.test("fromNetty writes addresses where they match exactly the same clients", () => {
  for (
    const [rule, expected] of [
      ["-n:*", "deny all"],
      ["-n:LocalHost", "deny 127.0.0.1 ::1"],
      ["-i:192.168.*", "deny 192.168.0.0/16"],
      ["-i:10.*.*.1", "deny 10.*.*.1"],
      ["-i:10.255.*", "deny 10.255.0.0/16"],
      ["-c:2001:db8::/255.255.0.0", "deny 2001:db8::/112"],
      ["-i:2001:DB8:*", "deny 2001:db8::/32"],
      ["-i:10.*.1", 'deny address-like "10.*.1"'],
      ["-i:0:0:0:0:0:ffff:*", 'deny address-like "0:0:0:0:0:ffff:*"'],
      ["-n:10.0.0.*", 'deny name-like "10.0.0.*"'],
    ]
  ) assert.equal(linesOf(fromNetty(rule))[0], expected);
  assert.equal(fromNetty("+i:10.*, -n:*").needsName({ ip: "192.0.2.1" }), false);
});

Deno.test("an address pattern matches the same clients however it is translated", async () => {
  const parts = (values, glue, minLength, maxLength) =>
    fc.array(fc.constantFrom(...values), { minLength, maxLength }).map((all) => all.join(glue));
  const pattern = fc.oneof(
    parts(["0", "1", "01", "256", "*"], ".", 1, 5),
    parts(["0", "1", "01", "FFFF"], ":", 1, 8).map((groups) => `${groups}:*`),
  );
  const ip = fc.oneof(parts(["0", "1", "11"], ".", 4, 4), parts(["0", "1", "ffff"], ":", 8, 8));
  await checkProperty(fc.property(pattern, fc.array(ip, { minLength: 60 }), (body, ips) => {
    const isAllowed = judge(fromNetty(`-i:${body}`));
    const textual = new Policy([`deny address-like "${body}"`]);
    for (const ip of ips) assert.equal(isAllowed({ ip }), textual.decide({ ip }).allowed, ip);
  }));
});

Deno.test("fromNetty reports every bad rule where it stands", () => {
  assert.deepEqual(
    problemsOf(() => fromNetty("+c:10.0.0.1, -n:*,\r\n  n:a,\r-i:(1")),
    ["1:1 bad-address", "2:3 syntax", "3:1 bad-pattern"],
  );
});

Deno.test("a pattern cannot end its quotes or add a keyword", () => {
  const policy = fromNetty('-n:a";status;"404#');
  assert.deepEqual(linesOf(policy), ['deny name-like "a\\";status;\\"404#"', "default allow"]);
});

Deno.test("fromNetty warns of legal traps", () => {
  for (
    const [rules, ...codes] of [
      ["+n:localhost, +c:192.168.0.0/27, -n:*"],
      ["+c:10.0.0.0/8", "blocks-nobody"],
      ["-c:10.0.0.1/8", "host-bits"],
      ["-n:10.0.0.*", "address-as-name"],
      ["-n:(?i)a.example", "not-a-flag"],
      ["-i:2001:0db8:*", "never-matches"],
      ["-i:10.0.0.0/8", "never-matches"],
      ["-n:a.example;-n:*", "never-matches"],
    ]
  ) assert.deepEqual(warningsOf(fromNetty(rules)), codes, rules);
});
