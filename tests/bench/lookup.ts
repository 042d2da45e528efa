// `IPSet.has` on text, beside every peer that answers the same question.

import { BlockList } from "node:net";
import { basename } from "node:path";
import { containsCidr } from "cidr-tools";
import { ipRestriction } from "hono/ip-restriction";
import PeerIPSet from "ip-set";
import LongestPrefixMatch from "longest-prefix-match";
import { Reader } from "mmdb-lib";
import { IPSet, parseList } from "../../mod.ts";
import { formatValue } from "../../src/address/entry.ts";
import { allocatedBlocks, blockOf, cidrOf, queriesFrom } from "./data.ts";
import { costRow, count, flat, race, seededRandom, shuffle, speedUpRow } from "./harness.ts";
import { writeMmdb } from "./mmdb_writer.ts";

/** About the size of FireHOL's level 4 list. */
const ENTRIES = 168_000;
/** For the peers that scan their entries; BlockList would take a minute just to load more. */
const ENTRIES_FOR_SCANS = 10_000;
const FEWEST_WITH_TARGET = 100_000;

export async function* run({ listFile }) {
  const listed = listFile && parseList(Deno.readFileSync(listFile)).set;
  for (const version of [4, 6]) {
    if (listed?.rangeCount(version) === 0) continue;
    const random = seededRandom(version);
    const allocated = allocatedBlocks(version);
    const blocks = listed
      ? shuffle([...listed.prefixBlocks(version)].map((block) => blockOf(String(block))), random)
      : allocated.slice(0, ENTRIES);
    const prepare = (blocks) => {
      const cidrs = flat(blocks.map((block) => cidrOf(block, version)));
      const set = IPSet.from(cidrs);
      const has = (ip) => set.has(ip);
      // Misses come from allocated space, as clients do; random IPv6 would be refused at a glance.
      const queries = queriesFrom([blocks, allocated.slice(ENTRIES)], version, random);
      const hits = Math.round(100 * queries.filter(has).length / queries.length);
      const source = listFile ? ` of ${basename(listFile)}` : "";
      const work = `IPv${version} lookup, ${count(blocks.length)} blocks${source}, ${hits}% hits`;
      return { work, version, blocks, cidrs, queries, has };
    };
    yield* besideIndexes(prepare(blocks));
    yield await besideScans(prepare(blocks.slice(0, ENTRIES_FOR_SCANS)));
  }
}

async function* besideIndexes({ work, version, blocks, cidrs, queries, has }) {
  const target = (value) => blocks.length >= FEWEST_WITH_TARGET ? value : undefined;
  const { digits, ...times } = await race(queries, {
    ipgate: has,
    ...version === 4 && { digits: { call: readDigits, compared: false }, "ip-set": ipSet(blocks) },
    "mmdb-lib": mmdbLib(blocks, version),
    "longest-prefix-match": longestPrefixMatch(cidrs, queries, version),
  });
  yield speedUpRow(work, times, target(version === 4 ? 10 : 8));
  if (version === 6) return;
  yield speedUpRow("The same", { ipgate: times.ipgate, "ip-set": times["ip-set"] }, target(8));
  yield costRow("The same", times.ipgate, "only reading the digits", digits, target(2.5));
}

async function besideScans({ work, version, blocks, cidrs, queries, has }) {
  const times = await race(queries, {
    ipgate: has,
    "BlockList": blockList(blocks, version),
    "ipRestriction": honoRestriction(cidrs),
    "cidr-tools": (ip) => containsCidr(cidrs, ip),
  }, 3);
  return speedUpRow(work, times);
}

/** The least that any lookup of IPv4 text must do. It checks nothing and searches nothing. */
function readDigits(text) {
  let value = 0;
  let octet = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x2e) {
      value = value << 8 | octet;
      octet = 0;
    } else {
      octet = octet * 10 + code - 0x30;
    }
  }
  return value << 8 | octet;
}

function ipSet(blocks) {
  const set = new PeerIPSet();
  for (const { first, last } of blocks) {
    set.add(formatValue(4, first), formatValue(4, last));
  }
  return (ip) => set.contains(ip);
}

function mmdbLib(blocks, version) {
  const reader = new Reader(writeMmdb(blocks, version), { cache: new Map() });
  return (ip) => reader.get(ip) !== null;
}

function longestPrefixMatch(cidrs, queries, version) {
  const table = new LongestPrefixMatch();
  for (const cidr of cidrs) table.addPrefix(cidr, true);
  const inputs = flat(queries.map((ip) => `${ip}/${version === 4 ? 32 : 128}`));
  return { inputs, call: (prefix) => table.getMatch(prefix).length > 0 };
}

function blockList(blocks, version) {
  const list = new BlockList();
  const family = `ipv${version}`;
  for (const { first, prefixLength } of blocks) {
    list.addSubnet(formatValue(version, first), prefixLength, family);
  }
  return (ip) => list.check(ip, family);
}

/** The middleware alone, with no app around it and no response to make. */
function honoRestriction(denyList) {
  const middleware = ipRestriction((ip) => ip, { denyList }, () => true);
  return { call: (ip) => middleware(ip, () => {}), answer: Boolean };
}
