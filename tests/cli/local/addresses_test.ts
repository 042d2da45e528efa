import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { folder, isInstalled } from "../support.ts";

Deno.test("calc describes networks and ranges of both families", async () => {
  await using here = await folder();
  const cases = [
    ["192.168.1.9/24", { hostMin: "192.168.1.1", broadcast: "192.168.1.255", hosts: "254" }],
    ["10.0.0.1 255.255.255.254", { hostMin: "10.0.0.0", broadcast: null, hosts: "2" }],
    ["10.0.0.1/0.0.0.255", { network: "10.0.0.0/24", class: "A", purpose: "Private-Use" }],
    ["8.8.8.8", { network: "8.8.8.8/32", hosts: "1", global: true }],
    ["10.0.0.0/0", { network: "0.0.0.0/0", addresses: "4294967296" }],
    ["2001:db8::1 /64", { hostMax: "2001:db8::ffff:ffff:ffff:ffff", hosts: String(2n ** 64n) }],
    ["::1 - ::3", { blocks: ["::1/128", "::2/127"], addresses: "3" }],
    ["'10.1.*'", { blocks: ["10.1.0.0/16"] }],
    ["10.0.0.9/24 --subnets 25", { subnets: ["10.0.0.0/25", "10.0.0.128/25"] }],
    ["- <<< 224.0.0.1", { class: "D", purpose: "Multicast" }],
  ];
  for (const [words, expected] of cases) {
    assert.partialDeepStrictEqual(await here.json(0, `ipgate calc ${words}`), expected);
  }
  await here.fails("ipgate calc 10.0.0.256", /over 255/);
  await here.fails("ipgate calc 10.0.0.1 255.0.255.0", /neither a netmask/);
  await here.fails("ipgate calc 10.0.0.0/24 --subnets 8", /from 24 to 32/);
});

Deno.test("calc agrees with ipcalc", { ignore: !isInstalled("ipcalc") }, async () => {
  await using here = await folder();
  for (const network of ["172.20.3.77/13", "200.1.2.3/30", "10.0.0.1/31", "130.9.9.9/1"]) {
    const { out: ours } = await here.expect(0, `ipgate calc ${network}`);
    const { out: theirs } = await here.expect(0, `ipcalc -n ${network}`);
    const rows = [...theirs.matchAll(/^(\w+): +(\S+) (?:= \d+)? *([01. ]{36})/gm)];
    assert.ok(rows.length >= 6);
    for (const [, label, value, bits] of rows) {
      assert.ok(
        ours.replace(/ +/g, " ").includes(`${label}: ${value} ${bits}`),
        `${label}\n${ours}`,
      );
    }
    assert.equal(/Hosts: +(\S+)/.exec(ours)[1].replaceAll(",", ""), /Net: (\d+)/.exec(theirs)[1]);
  }
});

Deno.test("merge joins, intersects and excludes lists of any format", async () => {
  await using here = await folder({
    a: "10.0.0.0/25\n2001:db8::/33\n",
    b: gzipSync('["10.0.0.128/25", "2001:db8:8000::/33"]'),
    c: "ip,kind\n10.0.0.0/26,x\n10.0.0.64/26,y\n",
  });
  const cases = [
    ["a b", "10.0.0.0/24 2001:db8::/32"],
    ["a b -6", "2001:db8::/32"],
    ["a b --exclude c -4", "10.0.0.128/25"],
    ["a b --intersect a --intersect c --ranges", "10.0.0.0-10.0.0.127"],
    ["--where kind=y --intersect a < c", "10.0.0.64/26"],
    ["a --exclude a", ""],
  ];
  for (const [words, expected] of cases) {
    const { out } = await here.expect(0, `ipgate merge ${words}`);
    assert.equal(out.trim().replaceAll("\n", " "), expected, words);
  }
  assert.deepEqual(await here.json(0, "ipgate merge a b -4"), {
    ipv4Count: "256",
    ipv6Count: "0",
    blocks: ["10.0.0.0/24"],
  });
  assert.equal((await here.json(0, "ipgate merge a b --count")).blockCount, 2);
});

Deno.test("merge refuses unreadable lines, and then leaves its output file alone", async () => {
  await using here = await folder({ a: "10.0.0.0\n10.0.0.1\n10.0.0.x\n", page: "<html></html>" });
  await here.fails("ipgate merge a -o a", /a:3: .*--skip-problems/s);
  await here.fails("ipgate merge page --skip-problems", /page: /);
  assert.match(await here.read("a"), /10.0.0.x/);
  assert.match((await here.expect(0, "ipgate merge a -o a --skip-problems")).err, /a:3: /);
  assert.equal(await here.read("a"), "10.0.0.0/31\n");
});

Deno.test("merge agrees with iprange", { ignore: !isInstalled("iprange") }, async () => {
  const octet = fc.nat(255);
  const block = fc.tuple(octet, octet, octet, fc.integer({ min: 18, max: 32 }))
    .map(([a, b, c, length]) => `10.${a}.${b}.${c}/${length}\n`);
  const sample = async (seed) => (await fc.sample(block, { seed, numRuns: 5000 })).join("");
  const [a, b] = [await sample(1), await sample(2)];
  await using here = await folder({ a, b });
  const pairs = [["a b", "a b"], ["a --intersect b", "--common a b"], [
    "a --exclude b",
    "a --except b",
  ]];
  for (const [ours, theirs] of pairs) {
    const { out } = await here.expect(0, `iprange ${theirs} --print-suffix-ips /32`);
    assert.equal((await here.expect(0, `ipgate merge ${ours}`)).out, out);
  }
});
