// `Policy.decide` with 10,000 rules beside 10 rules of the same shape.

import assert from "node:assert/strict";
import { Policy } from "../../mod.ts";
import { formatValue } from "../../src/address/entry.ts";
import { allocatedBlocks, cidrOf, randomMember } from "./data.ts";
import { costRow, flat, race, seededRandom, shuffle } from "./harness.ts";

const REQUESTS = 30_000;
const CHECKED_REQUESTS = 1000;
const METHODS = ["GET", "POST", "PUT"];
const EVERYONE = { first: 0n, last: 2n ** 32n - 1n, prefixLength: 0 };

/** The nth rule of each shape: a block, and perhaps a path prefix and a method. */
const SHAPES = {
  "a third with paths": (n, blocks) => ({
    block: blocks[n],
    path: n % 3 ? undefined : `/area${n}/`,
  }),
  "addresses only": (n, blocks) => ({ block: blocks[n] }),
  "all for everyone, each with its own path": (n) => ({ block: EVERYONE, path: `/area${n}/` }),
  "blocks nested ten deep, with paths and methods": (n, blocks) => ({
    block: widen(blocks[Math.floor(n / 10)], 28 - n % 10),
    path: `/area${n}/`,
    method: METHODS[n % 3],
  }),
};

export async function* run() {
  const blocks = allocatedBlocks(4);
  for (const [name, shape] of Object.entries(SHAPES)) {
    const few = contender(10, 10, shape, blocks);
    const many = contender(10_000, 10_000, shape, blocks);
    // Tells the cost of the search from that of rules that have left the processor's cache.
    const focused = contender(10_000, 10, shape, blocks);
    const times = await race(few.inputs, { few, many, focused });
    yield costRow(`\`decide\`, 10,000 rules: ${name}`, times.many, "10 rules", times.few, 3);
    yield costRow(
      "The same, with traffic for ten of the rules",
      times.focused,
      "10 rules",
      times.few,
    );
  }
}

function contender(size, rulesInUse, shape, blocks) {
  const rules = Array.from({ length: size }, (_, n) => shape(n, blocks));
  const policy = new Policy(rules.map(textOf));
  const inputs = requestsFor(shuffle([...rules], seededRandom(size)).slice(0, rulesInUse), blocks);
  for (const request of inputs.slice(0, CHECKED_REQUESTS)) {
    const expected = policy.rules[firstMatch(rules, request)] ?? null;
    assert.equal(policy.decide(request).rule, expected, `decide is wrong on ${request.ip}`);
  }
  return { inputs, call: (request) => policy.decide(request).allowed, compared: false };
}

function textOf({ block, path, method }, n) {
  const whom = block === EVERYONE ? "all" : cidrOf(block, 4);
  return [n % 2 ? "allow" : "deny", whom, path && `path ${path}*`, method && `method ${method}`]
    .filter(Boolean).join(" ");
}

/** Half are aimed at some rule; the rest come from other networks and ask for other paths. */
function requestsFor(rules, blocks) {
  const random = seededRandom(rules.length);
  return Array.from({ length: REQUESTS }, () => {
    const aim = random(2) ? rules[random(rules.length)] : { block: blocks[random(blocks.length)] };
    const [ip, path] = flat([
      formatValue(4, randomMember(aim.block, random)),
      `${aim.path ?? "/public/"}page${random(1000)}.html`,
    ]);
    return { ip, path, method: aim.method ?? "GET" };
  });
}

function firstMatch(rules, request) {
  const value = request.ip.split(".").reduce((sum, octet) => sum << 8n | BigInt(octet), 0n);
  return rules.findIndex(({ block, path = "/", method = request.method }) =>
    block.first <= value && value <= block.last && request.path.startsWith(path) &&
    request.method === method
  );
}

function widen({ first }, prefixLength) {
  const hostMask = (1n << BigInt(32 - prefixLength)) - 1n;
  return { first: first & ~hostMask, last: first | hostMask, prefixLength };
}
