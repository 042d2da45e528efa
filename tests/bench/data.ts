// The addresses that the benchmarks work on. A block is `{ first, last, prefixLength }`.

import { createRequire } from "node:module";
import { formatValue, parseEntry } from "../../src/address/entry.ts";
import { blocksOf } from "../../src/set/spans.ts";
import { flat, shuffle } from "./harness.ts";

const QUERIES = 50_000;
const PACKAGE = "@ip-location-db/geo-whois-asn-country";

/** The registries' real allocations of one family, as CIDR blocks. */
export function allocatedBlocks(version) {
  const file = `${PACKAGE}/geo-whois-asn-country-ipv${version}-num.csv`;
  const rows = Deno.readTextFileSync(
    createRequire(import.meta.url).resolve(file),
  ).trim();
  return rows.split("\n").flatMap((row) => {
    const [first, last] = row.split(",", 2).map(BigInt);
    return [...blocksOf({ first, last }, version)];
  });
}

export function blockOf(cidr) {
  const { first, last } = parseEntry(cidr);
  return { first, last, prefixLength: Number(cidr.split("/")[1]) };
}

export function cidrOf({ first, prefixLength }, version) {
  return `${formatValue(version, first)}/${prefixLength}`;
}

export function randomMember({ first, last }, random) {
  let offset = 0n;
  for (let word = 0; word < 4; word++) {
    offset = offset << 32n | BigInt(random());
  }
  return first + offset % (last - first + 1n);
}

/** Up to 50,000 different addresses as text, shuffled, drawn from each group of blocks in turn. */
export function queriesFrom(groups, version, random) {
  const texts = new Set();
  for (let tries = 0; texts.size < QUERIES && tries < QUERIES * 4; tries++) {
    const blocks = groups[tries % groups.length];
    texts.add(
      formatValue(version, randomMember(blocks[random(blocks.length)], random)),
    );
  }
  return flat(shuffle([...texts], random));
}
