/**
 * The rules that the soak publishes, built so that one log line shows a mix of versions.
 *
 * Each generation has a policy and a list. The list holds about half of the probe addresses, a
 * different half each time. The policy refuses a probe by one of two rules, as it is in the list or
 * not, and both rules name the generation.
 */
import { createHash } from "node:crypto";

export const ISOLATES = 3;
export const CONCURRENT = 2;
/** Enough that one in each isolate needs no lease. */
export const CONCURRENT_BESIDE_RATE = 10;
export const SMALL_QUOTA = 8;
export const LARGE_QUOTA = 60;
export const GUESSES = 5;

/** The first two octets of the clients that rates and bans count. */
export const COUNTED = {
  smallRate: "10.21",
  largeRate: "10.22",
  watched: "10.23",
  exempt: "10.24",
  rateAndSlots: "10.25",
};

/** The first three octets of each kind of client. */
export const NETWORKS = {
  probe: "10.1.0",
  friend: "10.2.0",
  limited: "10.3.0",
  limitedLeaver: "10.4.0",
  deniedByRule: "10.5.0",
  deniedByList: "10.6.0",
  deniedByName: "10.7.0",
  banned: "10.8.0",
};

export const isAlwaysDenied = (ip) => /^10\.[15678]\./.test(ip);

const isListed = (generation, ip) =>
  createHash("sha256").update(`${generation} ${ip}`).digest()[0] < 128;

export function listOf(generation) {
  const probes = Array.from({ length: 256 }, (_, host) => `${NETWORKS.probe}.${host}`);
  return [`${NETWORKS.deniedByList}.0/24`, ...probes.filter((ip) => isListed(generation, ip))];
}

const COUNTING_RULES = `limit ${COUNTED.smallRate}.0.0/16 rate ${SMALL_QUOTA}/1d
limit ${COUNTED.largeRate}.0.0/16 rate ${LARGE_QUOTA}/1d
limit ${COUNTED.rateAndSlots}.0.0/16 rate ${LARGE_QUOTA}/1d concurrent ${CONCURRENT_BESIDE_RATE}
allow ${COUNTED.exempt}.0.0/16
ban all path /trap for 1d status 404
ban all path /login after ${GUESSES}/1d response 401 for 1d
`;

/** A plain policy has no rates or bans, so its slots are exact and outside the budget. */
export function policyOf(generation, listName, isPlain) {
  return `deny list ${listName} path /* /generation/${generation}
deny ${NETWORKS.probe}.0/24 path /* /generation/${generation}
deny ${NETWORKS.deniedByRule}.0/24
deny name *.denied.example path /named
limit ${NETWORKS.limited}.0/24 ${NETWORKS.limitedLeaver}.0/24 concurrent ${CONCURRENT}
${isPlain ? "" : COUNTING_RULES}default allow
`;
}

/** The generation that refused a probe, and whether it did so with its own list. */
export function readProbe({ ip, rule }) {
  const generation = rule?.text.match(/\/generation\/(\d+)/)?.[1];
  const whole = generation !== undefined && rule.text.includes("list") === isListed(generation, ip);
  return { generation, whole };
}
