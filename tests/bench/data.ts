// The addresses that the benchmarks work on. A block is `{ first, last, prefixLength }`.

import { createRequire } from "node:module";
import { formatValue, parseEntry } from "../../src/address/entry.ts";
import { cidrBlocks } from "../../src/address/math/cidr.ts";
import { flat, seededRandom, shuffle } from "./harness.ts";

const QUERIES = 50_000;
const PACKAGE = "@ip-location-db/geo-whois-asn-country";

/** The registries' real allocations of one family, as CIDR blocks, shuffled. */
export function allocatedBlocks(version) {
  const file = `${PACKAGE}/geo-whois-asn-country-ipv${version}-num.csv`;
  const rows = Deno.readTextFileSync(
    createRequire(import.meta.url).resolve(file),
  ).trim();
  const blocks = rows.split("\n").flatMap((row) => {
    const [first, last] = row.split(",", 2).map(BigInt);
    return [...cidrBlocks({ version, first, last })];
  });
  return shuffle(blocks, seededRandom(version));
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

/** Lines like a threat feed's, from allocated space: nine in ten an address, the rest small blocks. */
export function shuffledLines(length) {
  const random = seededRandom(length);
  const blocks = allocatedBlocks(4).filter((block) => block.prefixLength <= 20);
  return Array.from({ length }, () => {
    const value = randomMember(blocks[random(blocks.length)], random);
    if (random(10) > 0) return formatValue(4, value);
    const hostBits = BigInt(1 + random(8));
    return cidrOf({ first: value >> hostBits << hostBits, prefixLength: 32n - hostBits }, 4);
  });
}
