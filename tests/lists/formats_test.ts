import assert from "node:assert/strict";
import { LIST_FORMATS, parseList } from "../../mod.ts";
import { SAMPLES } from "./samples.ts";
import { assertReads, assertRefuses, encode } from "./support.ts";

const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer);

const SAVED_AS = {
  "with a byte-order mark": (text) => encode(`\ufeff${text}`),
  "as UTF-16": (text) => utf16(`\ufeff${text}`),
  "as unmarked big-endian UTF-16": (text) => utf16(text).map((_, at, bytes) => bytes[at ^ 1]),
  "in a code page": (text) => Uint8Array.from(text, (c) => c.charCodeAt(0)),
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  "with no final newline": (text) => text.trimEnd(),
  "with blank rows": (text) => `\n${text.replaceAll("\n", "\n \n")}`,
  "with non-breaking spaces": (text) => text.replaceAll(" ", "\u00a0"),
  "with en dashes": (text) => text.replace(/(?<=\.\d+ *)-/g, "–"),
  "in upper case": (text) => text.toUpperCase(),
  "in a Markdown fence": (text) => "```text\n" + text.trimEnd() + "\n```\n",
  "with a final Ctrl-Z": (text) => `${text}\x1a`,
  "with padded octets": (text) =>
    text.replace(
      /\b(?:192|198|203)(?:\.\d+){3}/g,
      (address) => address.replace(/\d+/g, (octet) => octet.padStart(3, "0")),
    ),
};

Deno.test("every format has a sample", () => {
  assert.deepEqual(Object.keys(SAMPLES).sort(), [...LIST_FORMATS].sort());
});

for (const [format, [text, entries]] of Object.entries(SAMPLES)) {
  Deno.test(`${format} is detected, and read however it is saved`, () => {
    assert.equal(assertReads(text, entries).format, format);
    assert.equal(assertReads(text, entries, { format }).format, format);
    for (const save of Object.values(SAVED_AS)) assertReads(save(text), entries);
    if (!format.includes("json")) assertReads(`Blocked addresses, 2026\n\n${text}`, entries);
  });
}

Deno.test("eMule lines that allow are left out and reported", () => {
  const text = "192.0.2.0 - 192.0.2.9 , 127 , bad\n10.0.0.0 - 10.0.0.9 , 200 , friend\noops\n";
  assertReads(text, "192.0.2.0-9", { lines: [2, 3] });
  assertReads(text, "10.0.0.0-9", { where: { level: "200" }, lines: [3] });
  assertReads(`range,level,label\n${text}`, "192.0.2.0-9", { lines: [3, 4] });
  assertReads("range,hits,label\n10.0.0.0-10.0.0.9,200,bot", "10.0.0.0-9");
});

Deno.test("a PeerGuardian label is never read as an address", () => {
  const text = "10.0.0.1:192.0.2.0-192.0.2.9\nx:192.0.2.20-192.0.2.10\nno range\n";
  assertReads(text, "192.0.2.0-9", { lines: [2, 3] });
});

Deno.test("Tor's records report what does not belong in them", () => {
  const text =
    "ExitAddress 192.0.2.1 2026-01-01\nExitAddress 192.0.2\nExitAddress 192.0.2.3\n10.0.0.1";
  assertReads(text, "192.0.2.1 192.0.2.3", { lines: [2, 4] });
});

Deno.test("in an ipset, the longest prefix decides between an entry and a nomatch", () => {
  const text = "add a 10.1.0.0/16\nadd a 10.0.0.0/9 nomatch\nadd a 10.0.0.0/8\n";
  assertReads(text, "10.1.0.0/16 10.128.0.0/9");
  assertRefuses(`${text}add b 10.2.0.0/16`, "ambiguous", /nomatch.*"key"/);
  assertReads(`${text}add b 10.2.0.0/16`, "10.2.0.0/16", { key: "b" });
});

Deno.test("an ipset's netmask, ports and other dimensions are heeded", () => {
  assertReads("create a hash:ip netmask 24\nadd a 192.0.2.0", "192.0.2.0/24");
  const text = "ipset add a 192.0.2.1,tcp:80\nadd a 192.0.2.2,10.0.0.1\nadd a 192.0.2.3,eth0\n" +
    "del a 192.0.2.9\nadd a 00:11:22:33:44:55";
  assertReads(text, "192.0.2.1", { lines: [2, 3, 4, 5] });
});

Deno.test("several ipsets are joined, unless one of them allows", () => {
  assertReads("add bad4 192.0.2.1\nadd bad6 2001:db8::1", "192.0.2.1 2001:db8::1");
  const opposed = "add whitelist 192.0.2.1\nadd bots 192.0.2.2";
  assertRefuses(opposed, "ambiguous", /"whitelist", "bots".*"key"/);
  assertReads(opposed, "192.0.2.2", { key: "bots" });
});

Deno.test("other kinds of file are refused by name", () => {
  assertRefuses("<!DOCTYPE html>\n<p>\n192.0.2.1\n</p>", "not-a-list", /HTML/);
  assertRefuses("Warning: x\n<html><body>\n192.0.2.1", "not-a-list", /HTML/);
  assertRefuses('<?xml version="1.0"?><Error/>', "not-a-list", /XML/);
  assertRefuses("<RequireAll>\nRequire not ip 192.0.2.1", "not-a-list", /Apache/);
  assertRefuses(encode("PK\x03\x04"), "not-a-list", /Excel/);
  assertRefuses(Uint8Array.of(0x89, 80, 78, 71, 1, 2, 3, 4, 5), "not-a-list", /binary/);
  assert.throws(() => parseList(7), { code: "not-a-list" });
  assertReads("<unknown>:192.0.2.0-192.0.2.9", "192.0.2.0-9");
});

Deno.test("a file with nothing in it is an empty list", () => {
  for (const text of ["", "# none\n", "seen,dst_ip\n", "ip\n", "[]", '{"n":0,"prefixes":[]}']) {
    assert.equal(assertReads(text, "").entries, 0);
    if (text !== "ip\n") assertReads(text, "", { where: { seen: "x" } });
  }
});

Deno.test("eMule's levels allow from 128 on", () => {
  const line = (level) => `10.0.0.${level} - 10.0.0.${level} , ${level} , x\n`;
  assertReads(line(127) + line(128), "10.0.0.127", { lines: [2] });
});

Deno.test("a nomatch for one port takes no address out of an ipset", () => {
  assertReads("add a 10.0.0.0/8,tcp:80\nadd a 10.0.0.1,tcp:22 nomatch", "10.0.0.0/8", {
    lines: [2],
  });
});
