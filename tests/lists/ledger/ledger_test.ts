import assert from "node:assert/strict";
import { parseList } from "../../../mod.ts";
import { Ledger } from "../../../src/lists/ledger/ledger.ts";
import { assertOutcomes } from "../support.ts";

const [A, B, C] = ["192.0.2.0/24", "198.51.100.7", "203.0.113.9"];
const json = JSON.stringify;

Deno.test("the ledger reports an address that a reader passes over", () => {
  const ledger = new Ledger({});
  ledger.add({ number: 1, text: `x=${B}` }, undefined);
  ledger.add({ number: 2, text: `${B} and [2001:db8::1]` }, { entries: [B] });
  ledger.add({ number: 3, text: `${A} 192.0.2.0/23` }, { entries: [A] });
  ledger.add({ number: 4, text: `${C} v1.2.3.4 at 12:30:45` }, { entries: [C] });
  const { set, problems } = ledger.finish("plain");
  assert.deepEqual(problems.map(({ line }) => line), [1, 2, 3]);
  assert.deepEqual(set.toJSON(), [C]);
});

Deno.test("an address that is no entry is a problem, unless it is only mentioned", () => {
  assertOutcomes([
    [`${B} host_${C}`, /another address/],
    [`ip,second\n${`${B},\n`.repeat(300)}${B},${C}`, /line 302.*"second"/],
    [`a ${B} to=${C}`, /another address/],
    [`Office ${B}, ${C}`, /another address/],
    [json({ ips: [B], rule: `deny ${C}` }), /not understood/],
    [json([{ ip: B }, { expression: `ip.src in {${C}}` }]), /not understood/],
    [json([{ ip: B, also: `x=${C}` }]), /another address/],
    [json({ ips: [B], [`deny ${C}`]: true }), /not understood/],
    [json({ ips: [B, `http://${C}/`] }), /no address/],
    [json([{ url: `http://${C}/` }]), /only addresses stand in "url"/],
    [
      json([{
        ip: B,
        agent: "Chrome/120.0.0.0",
        host: "1.2.3.4-x.example.com",
        version: "1.2.3.4",
      }]),
      B,
    ],
  ]);
  for (
    const text of [
      `ip,note\n${B},${C}`,
      `ip,Bemerkung\n${B},wie ${C} gestern`,
      json({ source: `https://${C}/feed`, ips: [B] }),
      json([{ ip: B, reports: [{ comment: `to ${C}` }] }]),
      json({ [B]: { gateway: C } }),
      json([{ addresses: [B], policy: [`reject ${C}:*`] }]),
    ]
  ) {
    const { set, problems, warnings } = parseList(text);
    assert.deepEqual([set.toJSON(), problems], [[B], []], text);
    assert.deepEqual(warnings.map(({ code, values }) => [code, values]), [["ignored", [C]]], text);
  }
});

Deno.test("a number that could be a size is used or asked about", () => {
  const sized = (name) =>
    `network,country,${name}\n192.0.2.0,DE,256\n198.51.100.0,DE,128\n${C},DE,1`;
  const blocks = `${A} 198.51.100.0/25 ${C}`;
  assertOutcomes([
    ...["num_addresses", "IP count", "Total IPs", "blockSize"].map((name) => [sized(name), blocks]),
    ...["size", "count", "hosts", "Anzahl"].flatMap((name) => [
      [sized(name), /sizes of blocks.*"network\+/],
      [sized(name), blocks, { column: `network+${name}` }],
      [sized(name), `192.0.2.0 198.51.100.0 ${C}`, { column: "network" }],
    ]),
    [
      'network,addresses\n192.0.2.0,256.0\n10.1.0.0,"65,536"\n10.2.0.0,1.28E+02',
      `${A} 10.1.0.0/16 10.2.0.0/25`,
    ],
    ["192.0.2.0,100,DE\n198.51.100.0,300,DE", /sizes of blocks/],
    ["first,count\n192.0.2.0,100", "192.0.2.0-99"],
    ["ip,prefix\n192.0.2.0,24.0", A],
    ["ip,mask\n192.0.2.0,0xffffff00", A],
    [json([{ ip: "192.0.2.0", size: "256 addresses" }]), /sizes of blocks/],
    [json([{ ip: "192.0.2.0", host_bits: 8 }]), /may be/],
    [`ip,bits\n${A},24\n${B},32`, `${A} ${B}`, { column: "ip/bits" }],
    ["192.0.2.0;x;256,00", /sizes of blocks/],
    ["network,addresses\n192.0.2.0,256\n10.0.0.0,n/a", /line 3.*no count/],
    ["start,count\n192.0.2.5,3", "192.0.2.5-7"],
    ["start,count\n255.255.255.0,257", /no count/],
    ["network,ips\n192.0.2.0,37", /may be sizes/],
    ["net,hosts\n192.0.2.0,254", /sizes of blocks/],
    ["DE 192.0.2.0 x 24\nDE 198.51.100.7 x 32\nDE 10.0.0.0 x 8", /prefix lengths/],
    ["192.0.2.0|768\n2001:db8::|32", /may be/],
    [`${B}\n${C}\n192.0.2.0 256`, /line 3.*count of addresses/],
    [json([{ base: "192.0.2.0", ip_count: 256 }]), A],
    [json([{ ip: "192.0.2.0", x: 1, size: 256 }]), /sizes of blocks/],
    [json([["192.0.2.0", 24]]), /prefix lengths/],
    // People also write blocks that do not start where their length says.
    ["192.0.2.0\t24\n10.0.5.0\t23", /prefix lengths/],
    [json([["2001:db8:1::", 48], ["2001:db8:3::", 47]]), /prefix lengths/],
    [json({ "192.0.2.0": 24 }), /"key\/value"/],
    [json({ "192.0.2.0": 24 }), A, { column: "key/value" }],
    [`ip,port,hits\n192.0.2.0,24,256`, "192.0.2.0"],
    [`ip,count\n192.0.2.8,8\n${B},5\n${C},2`, `192.0.2.8 ${B} ${C}`],
    ["      8 10.0.0.8", "10.0.0.8"],
    [`cidr,size\n${A},256`, A],
  ]);
});

Deno.test("two addresses are a range only with evidence", () => {
  const rows = (write) => Array.from({ length: 12 }, (_, n) => write(n)).join("\n");
  assertOutcomes([
    ["web,10.0.0.5,10.0.0.20\ndb,10.0.1.5,10.0.1.20", /"2-3"/],
    ["dns 10.0.0.5 10.0.0.20", /"2-3"/],
    [rows((n) => `site${n},10.0.${n}.1,10.0.${n}.90`), /"2-3"/],
    [rows((n) => `site${n},10.0.0.${10 * n},10.0.0.${10 * n + 9}`), "10.0.0.0-119"],
    ["a,10.0.0.4,10.0.0.23\nb,10.0.1.8,10.0.1.19", "10.0.0.4-23 10.0.1.8-19"],
    [json({ range: ["192.0.2.5", "192.0.2.9"] }), "192.0.2.5-9"],
    [json({ ip_range: ["192.0.2.0", "192.0.2.255"] }), A],
    [json({ ip_range: ["192.0.2.5", "192.0.2.9"] }), /ends of a range/],
    [json({ ranges: ["192.0.2.5", "192.0.2.9"] }), "192.0.2.5 192.0.2.9"],
    [json({ starts: [B], ends: [C] }), /starts and ends/],
    [json({ start: { ip: B }, end: { ip: C } }), /starts and ends/],
    [json({ starts: [B], ends: [C] }), `${B} ${C}`, { key: ["starts", "ends"] }],
    [json({ range: [A, B, C] }), `${A} ${B} ${C}`],
  ]);
});

Deno.test("the registries' statistics are read by their counts and prefix lengths", () => {
  const asns = Array.from(
    { length: 300 },
    (_, n) => `test|DE|asn|${64496 + n}|1|20260105|allocated\n`,
  );
  const text =
    `2.3|test|1767571200|303|19700101|20260105|-0500\ntest|*|ipv4|*|2|summary\n${asns.join("")}` +
    "test|DE|ipv4|10.0.1.0|768|20260105|allocated|a1\ntest|NA|ipv4|192.0.2.8|24|20260105|assigned|b2|e-stats\n" +
    "test||ipv4|198.51.100.0|256||available|\ntest|DE|ipv6|2001:db8::|32|20260105|allocated|a1\n";
  assertOutcomes([
    [text, "10.0.1.0-10.0.3.255 192.0.2.8-31 198.51.100.0/24 2001:db8::/32"],
    ...["country", "cc", "2"].map((
      name,
    ) => [text, "10.0.1.0-10.0.3.255 2001:db8::/32", { where: { [name]: "de" } }]),
    [text, "10.0.1.0-10.0.3.255", { where: { type: "ipv4", status: "allocated" } }],
    [text, /"country" has "DE", "NA"/, { where: { country: "FR" } }],
    [`${text}test|DE|ipv4|203.0.113.0|25`, /no whole start and count/],
    ["test|DE|ipv4|192.0.2.0|256", A],
  ]);
});

Deno.test("a list that holds half of a family or more draws a warning", () => {
  const wide = (text) => parseList(text).warnings.map(({ message }) => message).join();
  assert.match(wide(`${B}\n0.0.0.0/0\n::/0`), /all of IPv4 and all of IPv6/);
  assert.match(wide("0.0.0.0/2\n128.0.0.0/2"), /50% of IPv4/);
  assert.match(wide("2000::/4"), /half or more of IPv6/);
  assert.equal(wide("0.0.0.1-127.255.255.255\n2000::/5\n8000::/1"), "");
});

Deno.test("a reader that drops a prefix length is caught", () => {
  const ledger = new Ledger({});
  ledger.add({ number: 1, text: `x ${A}` }, { entries: ["192.0.2.0"] });
  assert.equal(ledger.finish("plain").problemCount, 1);
});

Deno.test("a column is asked about when over nine rows in ten fit as sizes", () => {
  const rows = (count) => Array.from({ length: count }, (_, n) => `10.0.${n}.0,24\n`).join("");
  assertOutcomes([[`${rows(10)}${B},5`, /prefix lengths/]]);
  assert.equal(parseList(`${rows(9)}${B},5`).set.count(4), 10n);
});
