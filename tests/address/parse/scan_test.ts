import assert from "node:assert/strict";
import { scanClient, scanIPv4, scanIPv6 } from "../../../src/address/parse/scan.ts";

function scan(text) {
  const words = new Uint32Array(4).fill(0xdeadbeef);
  const version = scanClient(text, words);
  return [version, ...words.subarray(0, { 0: 0, 4: 1, 6: 4 }[version])];
}

Deno.test("every spelling of a client gives the same words", () => {
  const mapped = [
    "::ffff:192.0.2.1",
    "::FFFF:C000:201",
    "0:0:0:0:0:ffff:c000:0201",
    "::ffff:192.0.2.1%2",
  ];
  for (const text of ["192.0.2.1", ...mapped]) assert.deepEqual(scan(text), [4, 0xc0000201], text);
  for (const text of ["2001:db8::1", "2001:0DB8:0:0::0.0.0.1", "2001:db8::0:1%eth0"]) {
    assert.deepEqual(scan(text), [6, 0x20010db8, 0, 0, 1], text);
  }
});

Deno.test("only the mapped block is IPv4", () => {
  for (
    const text of ["::192.0.2.1", "::fffe:192.0.2.1", "::1:ffff:192.0.2.1", "64:ff9b::192.0.2.1"]
  ) {
    assert.equal(scan(text)[0], 6, text);
  }
});

Deno.test("a client is one plain literal and nothing else", () => {
  const refused = [
    ...[
      "",
      " 1.2.3.4",
      "1.2.3.4 ",
      "1.2.3.4\n",
      "1.2.3.4:80",
      "1.2.3.4/32",
      "1.2.3.4%a",
      "1.2.3.*",
    ],
    ...[
      "01.2.3.4",
      "0x1.2.3.4",
      "1.2.3",
      "16909060",
      "1.2.3.256",
      "1.2.3.4.",
      "1..3.4",
      "１.2.3.4",
    ],
    ...[
      ":",
      ":::",
      "1:",
      ":1",
      "1::2::3",
      "12345::",
      "1:2:3:4:5:6:7",
      "1:2:3:4:5:6:7:8:9",
      "[::1]",
    ],
    ...["1:2:3:4:5:6:7:8::", "::1.2.3", "::01.2.3.4", "1.2.3.4::", "::1%", "::1%a b", "::1/128"],
  ];
  for (const text of refused) assert.deepEqual(scan(text), [0], text);
});

Deno.test("the scanners read only between their bounds, and say where they stopped", () => {
  const words = new Uint32Array(4);
  assert.equal(scanIPv4("x 1.2.3.45/8", 2, 12, words), 10);
  assert.equal(scanIPv4("x 1.2.3.45/8", 2, 9, words), 9);
  assert.equal(words[0], 0x01020304);
  assert.equal(scanIPv4("1.2.3.4", 0, 6, words), -1);
  assert.equal(scanIPv6("x ::12:3", 2, 5, words), 5);
  assert.deepEqual([...words], [0, 0, 0, 1]);
  assert.equal(scanIPv6("1::", 0, 2, words), -1);
});
