import assert from "node:assert/strict";
import { SAMPLES } from "../samples.ts";
import { assertReads, assertRefuses } from "../support.ts";

const json = JSON.stringify;

Deno.test("addresses are found in JSON of unseen schemas", () => {
  for (
    const [value, entries] of [
      [["192.0.2.1", null, "2001:db8::/32"], "192.0.2.1 2001:db8::/32"],
      [[{ id: 1, urls: ["*.example.com"], ips: ["192.0.2.0/24"] }], "192.0.2.0/24"],
      [[{ firstAddress: "192.0.2.1", lastAddress: "192.0.2.9" }], "192.0.2.1-9"],
      [[{ ip: "192.0.2.0", prefix_length: 24 }], "192.0.2.0/24"],
      [[{ ip: "192.0.2.0", score: 24, appVersion: "1.2.3.4" }], "192.0.2.0"],
      [[{ network: "192.0.2.0", cidr: "192.0.2.0/26", mask: "255.255.255.192" }], "192.0.2.0/26"],
      [[{ ipv4: "192.0.2.1", ipv6: "2001:db8::1" }], "192.0.2.1 2001:db8::1"],
      [{ office: "192.0.2.1", vpn: "192.0.2.77" }, "192.0.2.1 192.0.2.77"],
      [{ "192.0.2.1": 5, "192.0.2.2": { gateway: "10.0.0.1" } }, "192.0.2.1-2"],
      [[["192.0.2.0", "192.0.2.255"], ["10.0.0.1", 5]], "192.0.2.0/24 10.0.0.1"],
    ]
  ) assertReads(json(value), entries);
  assertReads('// ours\n{"a": ["192.0.2.0\\/24",], "a": ["10.0.0.1"],}', "192.0.2.0/24 10.0.0.1");
});

Deno.test("a value that stands where addresses do, and is none, is reported at its line", () => {
  assertReads('[\n"oops",\n"192.0.2.1",\n"192.0.2.999"]', "192.0.2.1", { lines: [2, 4] });
  assertReads('[{"net":"192.0.2"},\n{"net":"192.0.2.1"}]', "192.0.2.1", { lines: [1] });
  assertReads('{"192.0.2.1":1,\n"192.0.2":1}', "192.0.2.1", { lines: [2] });
  assertReads('[{"start":"192.0.2.1","end":null}]', "", { lines: [1] });
});

Deno.test("addresses of different meanings are refused until an option picks", () => {
  const lists = json({ allow: ["192.0.2.1"], deny: ["192.0.2.2"] });
  assertRefuses(lists, "ambiguous", /"allow", "deny".*"key"/);
  assertReads(lists, "192.0.2.2", { key: "deny" });
  const flows = json([{ src: "192.0.2.1", dst: "192.0.2.9" }]);
  assertRefuses(flows, "ambiguous", /"src", "dst"/);
  assertReads(flows, "192.0.2.9", { column: "dst" });
  assertReads(flows, "192.0.2.9", { key: "dst" });
  const enriched = json([{ ip: "192.0.2.7", asn: { route: "192.0.0.0/16" } }]);
  assertRefuses(enriched, "ambiguous", /"ip", "asn.route"/);
  assertReads(enriched, "192.0.2.7", { key: "ip" });
  const rules = json([{ ip: "192.0.2.1", mode: "block" }, { ip: "192.0.2.2", mode: "whitelist" }]);
  assertRefuses(rules, "ambiguous", /"where"/);
  assertReads(rules, "192.0.2.1", { where: { mode: "block" } });
});

Deno.test("where reads a field of the record, or of any object around it", () => {
  const [aws] = SAMPLES["aws-json"];
  assertReads(aws, "192.0.2.0/25 203.0.113.0/24", { where: { service: "s3" } });
  assertReads(aws, "192.0.2.0/25", { where: { service: "S3", region: ["eu-west-1", "x"] } });
  assertReads(SAMPLES["azure-json"][0], "2001:db8::/64", { where: { name: "Web" } });
  assertReads(SAMPLES["azure-json"][0], "192.0.2.0/30", { where: { region: "north" } });
  assertReads(SAMPLES.json[0], "192.0.2.0/24", { where: { tags: "OCI" } });
  assertReads(SAMPLES.json[0], "203.0.113.0/24", { where: { region: "lima" } });
  const nested = [{ ip: "192.0.2.1", geo: { cc: "DE" } }, { cc: "DE" }, { ip: "192.0.2.2" }];
  assertReads(json(nested), "192.0.2.1", { where: { cc: "DE" } });
});

Deno.test("an empty group lends no field to its neighbours", () => {
  const groups = { a: { region: "x", ips: [] }, b: { ips: ["192.0.2.1"] } };
  assertRefuses(json(groups), "option", /no record passes/, { where: { region: "x" } });
});

Deno.test("key and minScore keep part of a document", () => {
  const [github] = SAMPLES["github-json"];
  assertReads(github, "192.0.2.0/24", { key: "hooks" });
  assertReads(github, "203.0.113.0/24", { key: "actions" });
  assertReads(SAMPLES["aws-json"][0], "2001:db8::/40", { key: "ipv6_prefixes.ipv6_prefix" });
  assertReads(SAMPLES.jsonl[0], "192.0.2.1", { minScore: 3 });
  assertReads(json({ "192.0.2.1": 5, "192.0.2.2": 1 }), "192.0.2.1", { minScore: 3 });
});

Deno.test("an option that the document cannot meet is refused with what it has", () => {
  const [aws] = SAMPLES["aws-json"];
  const [github] = SAMPLES["github-json"];
  assertRefuses(github, "option", /"hook"; the keys are "hooks"/, { key: ["actions", "hook"] });
  assertRefuses(aws, "option", /no field "servce".*"service"/, { where: { servce: "S3" } });
  assertRefuses(aws, "option", /"service" has "AMAZON", "S3"/, { where: { service: "S4" } });
  assertRefuses(aws, "option", /no scores/, { minScore: 1 });
  assertRefuses(aws, "option", /no column "cidr".*"ip_prefix"/, { column: "cidr" });
});

Deno.test("a document cut anywhere is refused, never read in part", () => {
  for (const format of ["aws-json", "github-json"]) {
    const text = SAMPLES[format][0].trimEnd();
    for (let end = 1; end < text.length; end++) {
      assertRefuses(text.slice(0, end), "damaged", /JSON/);
    }
  }
});

Deno.test("a broken line of JSON Lines spoils no other", () => {
  const text = '{"ip":"192.0.2.1"}\n{"ip":"192.0.2.2"\n{"ip":"192.0.2.3"}\n192.0.2.4\n{"ip":"19';
  const { problems } = assertReads(text, "192.0.2.1 192.0.2.3", { lines: [2, 4, 5] });
  assert.equal(problems[0].text, '{"ip":"192.0.2.2"');
});

Deno.test("an API's error is not an empty list", () => {
  assertRefuses('{"message":"rate limited"}', "not-a-list", /holds no address.*"message"/);
  assertRefuses('{"error":"rate limited","data":[]}', "not-a-list", /holds no address/);
});

Deno.test("an address whose value is false is not taken", () => {
  assertReads('{"192.0.2.1":false}', "", { lines: [1] });
});
