import { decideRequest, IPSet, parsePolicy } from "../../../mod.ts";

export const now = Date.parse("2026-06-01T00:00:00Z");

export const lists = {
  feed: IPSet.from(["198.51.100.0/25", "198.51.100.128/26"]),
  office: IPSet.from(["192.0.2.0/24", "2001:db8::/48"]),
  cloud: IPSet.from(["2a06:98c0::/29"]),
  world: IPSet.from(["0.0.0.0/0"]),
  home: IPSet.from(["192.0.2.77"]),
  "home-2": IPSet.from(["192.0.2.78"]),
  empty: IPSet.empty,
  bans: IPSet.empty,
};

/** In the tables of these tests, " | " stands for a line break. */
export const lines = (text) => text.replaceAll(" | ", "\n");

export const policyOf = (text, more) => parsePolicy(lines(text), { lists: { ...lists, ...more } });

/** A request from words in any order, such as "HEAD /a 192.0.2.1 country=DE". */
export function requestOf(text) {
  const request = { ip: "203.0.113.5", path: "/", method: "GET", host: "site.test", now };
  for (const word of text.split(" ")) {
    if (word.startsWith("/")) request.path = word;
    else if (word.includes("=")) request[word.split("=")[0]] = word.split("=")[1];
    else if (/^[A-Z]+$/.test(word)) request.method = word;
    else request.ip = word;
  }
  return request;
}

export const allows = (policy, request) => decideRequest(policy, requestOf(request)).allowed;
