import assert from "node:assert/strict";
import { IPAddress, IPRange } from "../../../mod.ts";
import { assertRefused } from "../support.ts";

const ZEROS = "0".repeat(32);
const ALL_IPV6 = "::-ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff";

Deno.test("a 128-bit number with an open end is IPv6, and a shorter one IPv4", () => {
  const cases = {
    [`0x${ZEROS}-`]: ALL_IPV6,
    [`${ZEROS}-`]: ALL_IPV6,
    [`0b${ZEROS.repeat(4)}-`]: ALL_IPV6,
    [`-0x${ZEROS.slice(1)}5`]: "::-::5",
    [`0x8${ZEROS.slice(1)}-`]: `8000${ALL_IPV6}`,
    [`${"0".repeat(20)}»`]: ALL_IPV6,
    "0x0-": "0.0.0.0-255.255.255.255",
    "-0xff": "0.0.0.0-0.0.0.255",
  };
  for (const [text, range] of Object.entries(cases)) {
    assert.equal(String(IPRange.parse(text, { lenient: true })), range, text);
    assertRefused(() => IPAddress.parse(text), "syntax");
  }
});

Deno.test("what names no number, or mixes the versions, is refused even leniently", () => {
  for (const text of ["-", "»", "192.0.2.-", "192.0.2.**", `0x${ZEROS}-5`, `0x5-${ZEROS}`]) {
    assertRefused(() => IPAddress.parse(text, { lenient: true }), "syntax");
  }
});
