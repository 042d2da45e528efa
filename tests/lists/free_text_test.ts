import assert from "node:assert/strict";
import { parseList } from "../../mod.ts";
import { assertReads, assertRefuses } from "./support.ts";

const LINES = [
  ["192.0.2.1 192.0.2.9, 192.0.2.20;2001:db8::1", "192.0.2.1 192.0.2.9 192.0.2.20 2001:db8::1"],
  ["192.0.2.1 192.0.2.9", "192.0.2.1 192.0.2.9"],
  ['"192.0.2.1", “192.0.2.5”', "192.0.2.1 192.0.2.5"],
  ["192.0.2.1:8080 [2001:DB8::1]:443", "192.0.2.1 2001:db8::1"],
  ["192.0.2.0 255.255.255.0", "192.0.2.0/24"],
  ["192.0.2.0 netmask 255.255.255.128", "192.0.2.0/25"],
  ["192.0.2.9 / 24", "192.0.2.0/24"],
  ["192.0.2.1 – 192.0.2.9", "192.0.2.1-9"],
  ["192.0.2.1 to 192.0.2.9", "192.0.2.1-9"],
  ["192.0.2.1..192.0.2.9", "192.0.2.1-9"],
  ["2001:db8::1 - 2001:db8::f", "2001:db8::1-2001:db8::f"],
  ["192.000.002.010/31", "192.0.2.10/31"],
  ["192.0.2[.]1", "192.0.2.1"],
  ["\u200b１９２．０．２．１", "192.0.2.1"],
  ["::ffff:192.0.2.0/120", "192.0.2.0/24"],
  ["192.0.*", "192.0.0.0/16"],
  ["192.0.2-3.1,3", "192.0.2.1 192.0.2.3 192.0.3.1 192.0.3.3"],
  ["- 192.0.2.1", "192.0.2.1"],
  ["192.0.2.1 - nginx 1.18.0 at 12:30:45 on 00:11:22:33:44:55", "192.0.2.1"],
  ["192.0.2.1 01.02.2026", "192.0.2.1"],
  ["192.0.2.1 # was, 10.0.0.1", "192.0.2.1"],
  ["192.0.2.1 ; was 10.0.0.1", "192.0.2.1"],
  ["192.0.2.1 // 10.0.0.1", "192.0.2.1"],
];

const DOUBTFUL_LINES = [
  ["010.1.1.1", /leading zero/],
  ["192.0.2", /four octets/],
  ["192.0.2.256", /over 255/],
  ["192.0.2.1:99999", /port/],
  ["example.com", /name/],
  ["192.0.2.9-192.0.2.1", /reversed/],
  ["192.0.2.0 0.0.0.255", /wildcard mask, write \/24/],
  ["192.0.2.0 0.0.0.254", /not contiguous/],
  ["192.0.2.1 0.0.0.0", /opposite things/],
  ["0.0.0.0 255.255.255.255", /opposite things/],
  ["192.0.2.0 255.255.0.255", /not contiguous/],
  ["192.0.2.1 224.0.0.0", /netmask or an address/],
  ["192.0.2.0 24", /prefix length or a score/],
  ["192.0.2.1,3", /last octet or a score/],
  ["192.0.2.0, 192.0.2.255", /ends of a range.*"format"/],
  ["192.0.2.1 -", /no whole address/],
  ["192.0.2.1 - 9", /no whole address/],
  ["192.0.2.1, 192.O.2.2", /no whole address/],
  ["192.0.2.0/24 except 192.0.2.1", /among other words/],
  ["192.0.2.1 ; 10.0.0.1 was the old one", /comment or part entries/],
  ["192.0.2.0/24 nomatch", /exception/],
  ["!192.0.2.1", /Cannot read/],
  ["not 192.0.2.1", /before the address/],
  ["0.0.0.0 ads.example.com", /hosts file/],
  ["*.*.*.1", /patterns with gaps/],
];

Deno.test("entries are read as people type them", () => {
  for (const [line, entries] of LINES) {
    assertReads(line, entries);
    assertReads(`10.9.9.9\n${line}\n10.9.9.9`, `10.9.9.9 ${entries}`);
  }
});

Deno.test("a doubtful line adds nothing, and is reported with its cause", () => {
  for (const [line, cause] of DOUBTFUL_LINES) {
    // The second size puts the line beyond the opening from which the format is told.
    for (const before of [2, 300]) {
      const text = `${"10.9.9.9\n".repeat(before)}${line}\n`;
      const { problems } = assertReads(text, "10.9.9.9", { lines: [before + 1] });
      assert.equal(problems[0].text, line);
      assert.match(problems[0].reason, cause);
    }
  }
});

Deno.test("a title is passed over, but not a first line that may be an entry", () => {
  for (const title of ["IP Address", "ip", "My blocklist", "[Adblock]", "Export of 2026-01-02"]) {
    assertReads(`${title}\n192.0.2.1`, "192.0.2.1");
  }
  for (const line of ["garbage", "not an address", "bad-ip", "list.example.com", "192.0.2"]) {
    assertReads(`${line}\n192.0.2.1`, "192.0.2.1", { lines: [1] });
  }
  assertReads("Your IP has been blocked", "", { lines: [1] });
});

Deno.test("the plain format settles that a pair is two addresses", () => {
  assertReads("192.0.2.0 192.0.2.255", "192.0.2.0 192.0.2.255", { format: "plain" });
});

Deno.test("lines that allow and lines that deny are never merged", () => {
  assertRefuses("192.0.2.1 allow\n192.0.2.2 deny", "ambiguous", /line 1 says "allow"/);
  assertRefuses("allow 192.0.2.1;\ndeny 192.0.2.2;", "ambiguous", /line 2 says "deny"/);
  assertReads("192.0.2.1 allow\n192.0.2.2 deny", "192.0.2.2", { where: { 2: "deny" } });
});

Deno.test("entries counts repeats", () => {
  assert.equal(parseList("192.0.2.1\n192.0.2.1 192.0.2.7 192.0.2.9").entries, 4);
});

Deno.test("two addresses suggest a range only when they span a block of eight or more", () => {
  assertReads("192.0.2.8 192.0.2.11", "192.0.2.8 192.0.2.11");
  assertReads("192.0.2.8 192.0.2.15", "192.0.2.8/29");
});

Deno.test("the highest port is 65535", () => {
  assertReads("192.0.2.1:65535\n192.0.2.2:65536", "192.0.2.1", { lines: [2] });
});
