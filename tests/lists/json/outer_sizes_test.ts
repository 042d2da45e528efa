import assert from "node:assert/strict";
import { assertOutcomes, outcomeOf } from "../support.ts";

const json = JSON.stringify;
const ips = ["11.0.0.0", "11.0.5.0"];
const HOSTS = ips.join(" ");
const BLOCKS = "11.0.0.0/24 11.0.5.0/24";

/** Asserts that the file is asked about, and that both of the options offered work. */
function assertAsks(text, blocks = BLOCKS, hosts = HOSTS) {
  const outcome = String(outcomeOf(text));
  const advice = /"([^"]+)" for single addresses, or as "([^"]+)" for blocks/.exec(outcome);
  assert.ok(advice, `${text} gave ${outcome}`);
  assertOutcomes([[text, hosts, { column: advice[1] }], [text, blocks, { column: advice[2] }]]);
}

Deno.test("a size outside the records is asked about, wherever it stands", () => {
  const records = ips.map((ip) => ({ ip }));
  for (
    const size of [
      { prefix_length: 24 },
      { cidr: "/24" },
      { netmask: "255.255.255.0" },
      { size: 256 },
      { count: 256 },
      { addresses_each: 256 },
      { Länge: 24 },
    ]
  ) {
    for (
      const tree of [
        { ...size, ips },
        { ips, ...size },
        { meta: size, data: { ips } },
        { data: records, meta: { block: size } },
        { ...size, nets: { office: ips[0], vpn: ips[1] } },
        { ...size, nets: { [ips[0]]: "office", [ips[1]]: "vpn" } },
        [size, { ips }],
        ips.map((ip) => ({ ip, net: size })),
        ips.map((ip) => ({ ...size, ips: [ip] })),
      ]
    ) assertAsks(json(tree));
  }
});

Deno.test("a size is found in keys, parallel lists, YAML and Terraform", () => {
  for (
    const text of [
      json({ 24: ips }),
      json({ "/24": ips }),
      json({ slash24: { ips } }),
      json({ 256: ips }),
      json({
        ...Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`n${n}`, 3])),
        ips,
        bits: 24,
      }),
      json(ips.map((ip) => ({ ip, prefix_len: { value: 24 } }))),
      json({ prefix_lengths: { ipv4: 24, ipv6: 48 }, ips }),
      json({ bits: { value: 24 }, ips: { value: ips } }),
      json({ ips, masks: ["255.255.255.0", "255.255.255.0"] }),
      json({ counts: [256, 256], starts: ips }),
      json({ ip: { ...ips }, len: { ...[24, 24] } }),
      json({ mask: "255.255.255.0", office: ips[0], vpn: ips[1] }),
      `ips:\n  - ${ips[0]}\n  - ${ips[1]}\nprefix_length: 24`,
      `24:\n  - ${ips[0]}\n  - ${ips[1]}`,
      `bits = 24\nips = ${json(ips)}`,
      `variable "bits" {\n default = 24\n}\nvariable "ips" {\n default = ${json(ips)}\n}`,
      `locals {\n ips = ${json(ips)}\n nets = formatlist("%s/24", local.ips)\n}`,
    ]
  ) assertAsks(text);
  assertAsks(json({ ips, lengths: [16, 25] }), "11.0.0.0/16");
  assertAsks(json({ 30: [ips[0]], 32: [ips[1]] }), `11.0.0.0/30 ${ips[1]}`);
  assertAsks(json({ prefix: 24, ips: ["11.0.0.7"] }), "11.0.0.0/24", "11.0.0.7");
  assertAsks(json({ prefix: 48, ips: ["2001:db8::"] }), "2001:db8::/48", "2001:db8::");
});

Deno.test("an address whose size cannot be told is a problem", () => {
  assertOutcomes([
    [json({ bits: 24, ips }), BLOCKS, { column: "ips/bits" }],
    [json({ bits: 24, ips }), /no "len" stands/, { column: "ips/len" }],
    [json({ bits: [24, 24, 8], ips }), /2 addresses stand beside 3/, { column: "ips/bits" }],
    [json([{ ip: ips[0], bits: 24 }, { ip: ips[1] }]), /no "bits"/, { column: "ip/bits" }],
    [json({ bits: 24, ips: ["2001:db8::"] }), /meant for IPv4/, { column: "*/bits" }],
    [json({ "255.255.255.0": ips }), /not understood/],
    [`{"prefix":24}\n{"ip":"${ips[0]}"}`, /prefix lengths/],
    [`[24]\n${ips[0]}`, /heading may be a prefix length/],
    [`prefix: 24\n${ips[0]}`, /^line 1/],
  ]);
});

Deno.test("where keeps each address with its own size", () => {
  const text = json({
    hosts: [{ ip: ips[0], cc: "DE" }, { ip: ips[1], cc: "FR" }],
    bits: [24, 25],
  });
  assertOutcomes([[text, "11.0.5.0/25", { column: "*/bits", where: { cc: "FR" } }]]);
});

Deno.test("a feed's envelope is no size", () => {
  const four = [...ips, "11.0.6.0", "11.0.7.0"];
  assertOutcomes([
    ...[
      { count: 2 },
      { total: 256, version: 8 },
      { page: 1, size: 256 },
      { total: 2, size: 100 },
      { count: 256, next: null },
      { meta: { page_size: 16, per_page: 16, limit: 8, syncToken: "1700000000" } },
      { prefix_length: 32 },
      { ports: [80, 8080], workers: 4 },
    ].map((envelope) => [json({ ...envelope, ips }), HOSTS]),
    [json({ count: 4, ips: four }), four.join(" ")],
    [json({ size: 100, ips: ["11.0.0.7", "11.0.0.0"] }), "11.0.0.7 11.0.0.0"],
    [json({ prefix_length: 16, ips: BLOCKS.split(" ") }), BLOCKS],
    [json({ 4: ["8.8.4.4"], 6: ["::1"] }), "8.8.4.4 ::1"],
    ["retries: 8\ndns:\n  - 8.8.8.8", "8.8.8.8"],
  ]);
});

Deno.test("any number of single addresses does not hide the blocks after them", () => {
  const singles = Array.from({ length: 300 }, (_, n) => `10.0.${n % 250}.7,32\n`).join("");
  assertOutcomes([[`${singles}11.0.0.0,24`, /prefix lengths/]]);
});
