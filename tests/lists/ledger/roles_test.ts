import assert from "node:assert/strict";
import { parseList } from "../../../mod.ts";
import { assertOutcomes } from "../support.ts";

const [A, B, C] = ["192.0.2.0/24", "198.51.100.7", "203.0.113.9"];
const BOTH = `${B} ${C}`;
const json = JSON.stringify;
const records = (first, second) => json([{ ip: B, ...first }, { ip: C, ...second }]);
const column = (name, first, second) =>
  `ip,seen,${name}\n${B},today,${first}\n${C},today,${second}`;

Deno.test("groups with opposite roles refuse the file, under any key that keeps both", () => {
  for (
    const [one, other] of [
      ["ingress", "egress"],
      ["InboundRules", "OutboundRules"],
      ["sourceRanges", "destinationRanges"],
      ["added", "removed"],
      ["current", "expired"],
      ["include", "exclude"],
      ["allow", "except"],
      ["ipBlocks", "notIpBlocks"],
      ["bad", "good"],
      ["scanners", "safelist"],
    ]
  ) {
    const text = json({ data: { [one]: { ips: [B] }, [other]: { ips: [C] } } });
    assertOutcomes([
      ...[{}, { key: "data" }, { key: "ips" }, { column: "ips" }].map((
        given,
      ) => [text, /opposite/, given]),
      [text, B, { key: one }],
      [text, C, { key: other }],
      [text, BOTH, { key: [one, other] }],
    ]);
  }
  assertOutcomes([
    [json({ Condition: { NotIpAddress: { SourceIp: A } } }), /negated/],
    [json({ excluded: [B] }), B],
    [json({ allowlist: { ips: [B], blocked: [C] } }), /opposite/],
    [json({ allow_v4: [B], allow_v6: ["::1"] }), `${B} ::1`],
    [json({ [A]: { except: ["192.0.2.7"] } }), /not understood|negates/],
    [`[whitelist]\n${B}\n[blacklist]\n${C}`, /opposite/],
    [`[whitelist]\n${B}\n[blacklist]\n${C}`, C, { key: "blacklist" }],
    [`# Allowed IPs\n${B}\n\n## Blocked ##\n${C}`, /opposite/],
    [`Allowed:\n${`${B}\n`.repeat(300)}Others:\n${C}`, /opposite/],
    [`a:\n${`${B}\n`.repeat(300)}b:\n${C}\n${C} # x\n[a]\n${A}\n${A}`, `${A} ${B}`, { key: "a" }],
    [`# Office\n${B}\n# Trusted hosts\n${C}`, BOTH],
  ]);
});

Deno.test("verdicts and flags that differ refuse the file, until where picks", () => {
  for (
    const [name, one, other] of [
      ["action", "Allow", "Deny"],
      ["label", "benign", "malicious"],
      ["list", "allow-office", "block_bots"],
      ["action", "deny(403)", "log"],
      ["name", "office-allow", "bots-deny"],
      ["set", "whitelist", "scanners"],
      ["direction", "INGRESS", "EGRESS"],
      ["op", "add", "remove"],
      ["status", "active", "expired"],
      ["isEnabled", "true", "false"],
      ["blocked", "1", "0"],
      ["Whitelisted", "no", "yes"],
      ["Egress", "false", "true"],
    ]
  ) {
    const nested = json({
      rules: [{ [name]: one, to: { ips: [B] } }, { to: { ips: [C] }, [name]: other }],
    });
    for (
      const text of [
        column(name, one, other),
        records({ [name]: one, n: "x" }, { [name]: other, n: "x" }),
        nested,
      ]
    ) {
      assertOutcomes([
        [text, /opposite.*"where"/],
        [text, /opposite/, text === nested ? { key: "ips" } : { column: "ip" }],
        [text, B, { where: { [name]: one } }],
        [text, BOTH, { where: { [name]: [one, other] } }],
      ]);
    }
  }
  const outer = json([{
    on: "x",
    sets: [{ mode: "block", ips: [B] }, { mode: "allow", ips: [C] }],
  }]);
  assertOutcomes([
    [outer, /opposites/, { where: { on: "x" } }],
    [records({}, { revoked: true }), /revoked=null/],
    [records({}, { revoked: true }), B, { where: { revoked: "null" } }],
    [column("exempt", "", "x"), /opposite/],
    [records({ negate: true }, { negate: true }), /opposite/],
    [records({ allowed: [{ port: 1 }] }, { denied: [{ port: 1 }] }), /opposites/],
    [records({ Action: { Allow: {} } }, { Action: { Block: {} } }), C, {
      where: { action: "block" },
    }],
    [records({ kind: "whitelist" }, { action: "drop" }), /opposites/],
    [records({ way: ["ingress"] }, { way: ["egress"] }), /opposites/],
    [json({ [B]: "allow", [C]: "deny" }), /opposites/],
    [json({ [B]: 1, [C]: 0 }), /opposites/],
    [json([[B, true], [C, false]]), /opposites/],
    [`ip,gesperrt\n${B},ja\n${C},nein`, /opposites/],
    [`${B}\t1\n${C}\t0`, /opposites/],
    [`${B}\tOK\n${C}\t550 go away`, /opposites/],
    [`${B} office allow\n${C} scanner deny`, /opposites/],
    [`${B}\n${C} removed 2026-01-02`, /opposite.*2=null/],
    [`${B}\n${C} removed 2026-01-02`, B, { where: { 2: "null" } }],
    [`+ ${B}\n- ${C}`, /opposites/],
    [`- ${B}\n- ${B}\n+ ${C}`, /opposites/],
    [`ufw deny from ${B}\nufw delete deny from ${C}`, /opposite/],
    [
      `${
        Array.from({ length: 50 }, (_, n) => `10.0.0.${n}\tREJECT reason ${n}\n`).join("")
      }${B}\tOK`,
      /opposites/,
    ],
  ]);
});

Deno.test("a negated line refuses the file when skipping it would list its addresses", () => {
  for (
    const line of [
      "!192.0.2.7",
      "! 192.0.2.7",
      "-192.0.2.7",
      "not 192.0.2.7",
      "except 192.0.2.0/25",
    ]
  ) {
    assertOutcomes([[`${A}\n${B}\n${line}`, /line 3 negates/], [
      `${C}\n${B}\n${line}`,
      /^line 3: /,
    ]]);
  }
  assertOutcomes([
    [`permit ${A}\nno permit ${B}`, /^line 2: /],
    [`cidr,note\n${A},all except 192.0.2.7`, /exception/],
  ]);
});

Deno.test("what only describes an entry refuses nothing", () => {
  const towns = ["Good", "Bad", "Ban", ..."ABCDEFGHIJKL"].map((town, n) =>
    `10.0.${n}.0/24,US,,${town},`
  );
  assertOutcomes([
    [
      records({ expressRoute: true, required: true }, { expressRoute: false, required: false }),
      BOTH,
    ],
    [records({ category: "Allow" }, { category: "Optimize" }), BOTH],
    [json({ status: "ok", success: true, data: [{ ip: B, action: "block" }] }), B],
    [records({ way: ["ingress", "egress"] }, { way: ["egress"] }), BOTH],
    [
      records({ mode: "block", notes: "allowed too much" }, {
        mode: "block",
        notes: "blocked by hand",
      }),
      BOTH,
    ],
    [json({ [B]: 0, [C]: 1, "10.0.0.1": 7 }), `${BOTH} 10.0.0.1`],
    [column("status", "online", "offline"), BOTH],
    [column("hits", "0", "1"), BOTH],
    [`${B},NO\n${C},IN\n10.0.0.1,`, `${BOTH} 10.0.0.1`],
    [`${B} not sure\n${C} session expired`, BOTH],
    [`12:00 ${B} user not found\n12:01 ${C} session has expired`, BOTH],
    [towns.join("\n"), "10.0.0.0-10.0.14.255"],
  ]);
});

Deno.test("the result names the groups and labels that were merged", () => {
  const merged = (text, options) =>
    parseList(text, options).warnings.map(({ code, field, values }) => [code, field, ...values]);
  assert.deepEqual(merged(json({ erlaubt: [B], gesperrt: [C] })), [[
    "merged",
    undefined,
    "erlaubt",
    "gesperrt",
  ]]);
  assert.deepEqual(merged(column("Art", "frei", "zu")), [["merged", "Art", "frei", "zu"]]);
  assert.deepEqual(merged(`${B} ami\n${C}`), [["merged", "2", "ami"]]);
  assert.deepEqual(merged(json([{ name: "a", ips: [B] }, { name: "b", ips: [C] }])), [[
    "merged",
    "name",
    "a",
    "b",
  ]]);
  assert.deepEqual(merged(column("Art", "frei", "zu"), { where: { art: ["frei", "zu"] } }), []);
  assert.deepEqual(merged(json({ a: [B], b: [C] }), { key: ["a", "b"] }), []);
  assert.deepEqual(merged(json({ ipv4_cidrs: [B], ipv6_cidrs: ["::1"] })), []);
  assert.deepEqual(merged(records({ id: 1, at: "2026-01-02" }, { id: 2, at: "2026-01-03" })), []);
});

Deno.test("an opposite is found after any number of other groups", () => {
  const groups = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`site${n}`, [B]]));
  assertOutcomes([[json({ ...groups, egress: [C] }), /inbound and outbound/]]);
});

Deno.test("a verdict on everything else is not the opposite of the entries' own", () => {
  assertOutcomes([[json({ kind: "allowlist", otherwise: "deny", ips: [B, C] }), BOTH]]);
});

Deno.test("flags that differ refuse the file under any name, and the advice works", () => {
  for (const [yes, no] of [[true, false], ["yes", "no"], [1, 0], ["ja", "nein"]]) {
    for (
      const text of [
        column("is_tor", yes, no),
        records({ is_tor: yes, n: "x" }, { is_tor: no, n: "x" }),
        records({ traits: { is_tor: yes } }, { traits: { is_tor: no } }),
        json([{ is_tor: yes, ips: [B] }, { ips: [C], is_tor: no }]),
        `- ip: ${B}\n  is_tor: ${yes}\n- ip: ${C}\n  is_tor: ${no}`,
      ]
    ) {
      assertOutcomes([
        [text, RegExp(`"is_tor=${yes}" or "is_tor=${no}" .* "is_tor=${yes},${no}" to take all`)],
        [text, B, { where: { is_tor: `${yes}` } }],
        [text, BOTH, { where: { is_tor: [`${yes}`, `${no}`] } }],
      ]);
    }
  }
  const two = json([{ ip: B, a: true, b: 0 }, { ip: C, a: false, b: 1 }, { ip: A, a: "unknown" }]);
  assertOutcomes([
    [two, /"a=true,false,unknown" and "b=0,1,null" to take all/],
    [two, `${BOTH} ${A}`, { where: { a: ["true", "false", "unknown"], b: ["0", "1", "null"] } }],
    [json({ true: [B], false: [C] }), /opposite/],
  ]);
});

Deno.test("a flag that is left out where it is false differs too", () => {
  for (
    const [text, tick] of [[records({ tor: true }, {}), "true"], [column("tor", "x", ""), "x"]]
  ) {
    assertOutcomes([
      [text, RegExp(`others say nothing.*"tor=${tick},null" to take all`)],
      [text, B, { where: { tor: tick } }],
      [text, C, { where: { tor: "null" } }],
      [text, BOTH, { where: { tor: [tick, "null"] } }],
    ]);
  }
  assertOutcomes([
    [records({ tor: true }, { tor: true }), BOTH],
    [json({ complete: true, ips: [B, C] }), BOTH],
  ]);
});

Deno.test("verdicts and flags in a parallel list refuse the file, until where picks", () => {
  for (const [name, ...values] of [["blocked", true, false], ["actions", "allow", "deny"]]) {
    for (const shape of [(list) => list, (list) => ({ ...list })]) {
      const text = json({ ips: shape([B, C]), [name]: shape(values) });
      assertOutcomes([
        [text, /opposites stand beside/],
        [text, C, { where: { [name]: `${values[1]}` } }],
        [text, BOTH, { where: { [name]: values.map(String) } }],
      ]);
    }
  }
  assertOutcomes([[json({ ips: [A, B, C], modes: ["allow", "deny"] }), `${A} ${BOTH}`]]);
});

Deno.test("a flag only describes in the feed whose publisher uses it so", () => {
  for (
    const [field, others, flag] of [
      ["ips", { serviceArea: "Exchange" }, "required"],
      ["exit_addresses", {}, "running"],
      ["ipv4_addr_in", { active: true }, "owned"],
      ["ipAddress", { abuseConfidenceScore: 100 }, "isTor"],
      ["ioc_value", { ioc_type: "ip:port" }, "anonymous"],
      ["network", { geoname_id: 1 }, "is_anycast"],
    ]
  ) {
    const feed = (field, others, flag) =>
      json([B, C].map((ip, n) => ({ [field]: ip, ...others, [flag]: n === 0 })));
    assertOutcomes([
      [feed(field, others, flag), BOTH],
      [feed("ip", {}, flag), /opposites/],
      [feed(field, others, "gesperrt"), /opposites/],
    ]);
  }
  assertOutcomes([
    [column("score", 0, 1), BOTH],
    [column("country", "NO", "SI"), BOTH],
    [json({ log: { verbose: true }, audit: { verbose: false }, ips: [B, C] }), BOTH],
  ]);
});

Deno.test("a security group's rule for outbound traffic never becomes the list unasked", () => {
  const ALL = "0.0.0.0/0";
  const group = (cidr) =>
    json({
      IpPermissions: [{ IpRanges: [] }],
      IpPermissionsEgress: [{ IpRanges: [{ CidrIp: cidr }] }],
    });
  const terraform =
    `ingress {\n cidr_blocks = var.office\n}\negress {\n cidr_blocks = ["${ALL}"]\n}`;
  const rules = json([{ IsEgress: false, GroupId: "sg-1" }, { IsEgress: true, CidrIpv4: ALL }]);
  assertOutcomes([
    [group(ALL), /outbound/],
    [group(A), /outbound/],
    [group(A), A, { key: "IpPermissionsEgress" }],
    [terraform, /outbound.*"key" as "egress"/],
    [terraform, ALL, { key: "egress" }],
    [rules, /outbound.*"IsEgress=true"/],
    [rules, ALL, { where: { IsEgress: "true" } }],
    [`type,cidr\negress,${ALL}`, /outbound.*"type=egress"/],
    [json({ egress_ips: [B] }), B],
    [column("Type", "Inbound/Ingress", "Outbound/Egress"), /opposites/],
    [
      column("Type", "AWS::EC2::SecurityGroupIngress", "AWS::EC2::SecurityGroupEgress"),
      /opposites/,
    ],
    [column("rule", "AllowOffice", "DenyBots"), /opposites/],
  ]);
});

Deno.test("a rule for everyone is no problem once where leaves it out", () => {
  const rules = json([{ access: "Allow", sourceAddressPrefix: A }, {
    sourceAddressPrefix: "*",
    access: "Deny",
  }]);
  assertOutcomes([[rules, /no address/], [rules, A, { where: { access: "allow" } }]]);
});

Deno.test("roles are found in settings, rows and aliases", () => {
  const rows = json({ data: [[B, true], [C, false]] });
  const aliased = `office: &o\n- ${B}\nname: &n x\nprod:\n  allow: *o\n  title: *n\n`;
  assertOutcomes([
    [`${B} tor=true\n${C} tor=false`, /opposites/],
    [`${B} action=allow\n${C} action=deny`, /opposites/],
    [`${B} n=1 action=allow\n${C} n=2 action=deny`, /opposites/],
    [column("tor", "1.0", "0.0"), /opposites/],
    [rows, /"2=true"/],
    [rows, B, { where: { 2: "true" } }],
    [aliased, B],
    [aliased, B, { key: "office" }],
    [`${aliased}deny: [${C}]`, /opposite/],
    [`${aliased}dev:\n  allow: [${C}]`, /line 5: an alias/, { key: "allow" }],
  ]);
});
