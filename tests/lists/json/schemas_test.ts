import assert from "node:assert/strict";
import { parseList } from "../../../mod.ts";
import { assertOutcomes } from "../support.ts";

const [A, B, C, V6] = ["192.0.2.0/24", "198.51.100.7", "203.0.113.9", "2001:db8::/32"];
const json = JSON.stringify;

Deno.test("STIX gives the addresses that its patterns match", () => {
  const indicator = (pattern, more) => ({ type: "indicator", name: C, pattern, ...more });
  const bundle = (...objects) => json({ type: "bundle", objects });
  const one = (pattern) => bundle(indicator(pattern));
  const is = (address) => `ipv4-addr:value = '${address}'`;
  assertOutcomes([
    [one(`[${is(A)} OR ipv6-addr:value='${V6}'] OR [${is(B)}]`), `${A} ${B} ${V6}`],
    [one(`[ipv4-addr:value IN ('${A}', '${B}')]`), `${A} ${B}`],
    [one(`[ipv4-addr:value ISSUBSET '${A}']`), A],
    [
      one(
        `[network-traffic:dst_ref.type = 'ipv4-addr' AND network-traffic:dst_ref.value = '${B}' AND network-traffic:dst_port = 443]`,
      ),
      B,
    ],
    [json({ more: false, objects: [indicator(`[${is(B)}]`)] }), B],
    [
      bundle(
        { type: "identity", name: "x" },
        { type: "ipv4-addr", value: B },
        { type: "domain-name", value: "example.com" },
        indicator("[domain-name:value = 'example.com']"),
        indicator(`[url:value = 'http://${C}/x']`),
        indicator(`[${is(C)}]`, { revoked: true }),
        indicator(`[${is(A)}]`, { revoked: false }),
      ),
      `${A} ${B}`,
    ],
    [one(`[ipv4-addr:value != '${B}']`), /negation/],
    [one(`[ipv4-addr:value ISSUBSET '${A}' AND ipv4-addr:value NOT = '192.0.2.7']`), /negation/],
    [one(`[${is(B)}] FOLLOWEDBY [${is(A)}]`), /only together/],
    [one("[ipv4-addr:value LIKE '192.0.2.%']"), /LIKE/],
    [
      bundle(
        ...[[A, "benign"], [B, "malicious-activity"]].map(([ip, kind]) =>
          indicator(`[${is(ip)}]`, { indicator_types: [kind] })
        ),
      ),
      /opposites/,
    ],
    [
      bundle(
        ...[[A, 90], [B, 10]].map(([ip, confidence]) => indicator(`[${is(ip)}]`, { confidence })),
      ),
      A,
      { minScore: 50 },
    ],
  ]);
});

Deno.test("CrowdSec's exports give their decisions", () => {
  const decision = (value, more) => ({
    duration: "3h",
    id: 1,
    origin: "crowdsec",
    scenario: "ssh-bf",
    scope: "Ip",
    simulated: false,
    type: "ban",
    value,
    ...more,
  });
  const alert = (ip, more) => ({
    decisions: [decision(ip, more)],
    events: [{ meta: [{ key: "source_ip", value: ip }, { key: "target", value: "10.0.0.1" }] }],
    message: `Ip ${ip} performed 'ssh-bf'`,
    scenario: "ssh-bf",
    source: { cn: "DE", ip, range: "198.51.0.0/16", scope: "Ip", value: ip },
  });
  const table =
    `╭────┬───────╮\n│ ID │ Source │ Scope:Value │ Action │\n├────┼───────┤\n│ 1 │ cscli │ Ip:${B} │ ban │\n│ 2 │ CAPI │ Range:${V6} │ ban │\n╰────┴───────╯`;
  assertOutcomes([
    [json([alert(B), alert(C, { type: "captcha" })]), `${B} ${C}`],
    [json([alert(B), alert(C, { type: "captcha" })]), B, { where: { type: "ban" } }],
    [json([alert(B), alert(C, { simulated: true })]), /simulated.*opposites/],
    [json([decision(B), decision(A, { scope: "Range" })]), `${A} ${B}`],
    [json({ deleted: null, new: [decision(B)] }), B],
    [json({ deleted: [decision(B)], new: null }), /removed/],
    [
      `id,source,ip,reason,action,as,simulated\n1,cscli,Ip:2001:db8::1,x,ban,64496 Example,false\n2,cscli,Ip:::ffff:${B},x,ban,,false`,
      `2001:db8::1 ${B}`,
    ],
    [`id,source,ip,action\n1,cscli,Ip:${B},ban\n2,cscli,Country:KP,ban`, B],
    [`id,scope,value,reason\n1,Country,KP,manual ban\n2,Ip,${B},manual ban`, B],
    [`id,scope,value,reason\n1,Ip,a.example,manual ban\n2,Ip,${B},manual ban`, /line 2/],
    [`| ID | Scope:Value | Reason | AS |\n| 1 | Ip:${B} | like ${C} | |`, B],
    [table, `${B} ${V6}`],
  ]);
  const country = { scope: "Country" };
  for (const all of [[alert(B), alert("KP", country)], [decision(B), decision("KP", country)]]) {
    const { problems, warnings } = parseList(json(all));
    const ignored = warnings.filter(({ code }) => code === "ignored").flatMap((w) => w.values);
    assert.deepEqual([problems, ignored.at(-1), ignored.includes(B)], [[], "Country:KP", false]);
  }
});

Deno.test("nftables' JSON gives its prefixes and ranges, and heeds its rules", () => {
  const rule = (right, verdict, op = "==") => ({
    rule: {
      expr: [{ match: { op, left: { payload: { field: "saddr" } }, right } }, { [verdict]: null }],
    },
  });
  const ruleset = (...items) => json({ nftables: [{ metainfo: { version: "1.0.6" } }, ...items] });
  assertOutcomes([
    [
      ruleset({
        set: {
          elem: [B, { prefix: { addr: "192.0.2.0", len: 24 } }, { elem: { val: C, timeout: 60 } }],
        },
      }),
      `${A} ${B} ${C}`,
    ],
    [ruleset(rule(B, "drop"), rule(C, "drop")), `${B} ${C}`],
    [ruleset(rule(B, "drop"), rule(C, "accept")), /opposites/],
    [ruleset(rule(B, "drop", "!=")), /opposite/],
  ]);
});
