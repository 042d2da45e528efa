// Names of addresses, and addresses of names, through a resolver that the caller supplies.

import { quote } from "../common/quote.ts";
import { AddressError } from "./errors.ts";
import { scanClient } from "./parse/scan.ts";

/**
 * Looks up DNS records; `Deno.resolveDns` fits. "No such record" is an empty array or an error
 * named `NotFound`. Any other error is a failed lookup.
 */
export type Resolver = (name: string, type: "PTR" | "A" | "AAAA") => Promise<string[]>;

/** Whoever owns an address chooses its reverse names, and could list thousands to cause lookups. */
const MAX_NAMES_TRIED = 10;
const MAX_NAME_LENGTH = 253;
const HOST_NAME = /^[a-z\d_-]{1,63}(\.[a-z\d_-]{1,63})*$/;

/**
 * The first reverse name of a client whose forward lookup leads back to it, in lower case and
 * without a final dot, or null. Rejects when a lookup that could have confirmed a name failed.
 */
export async function confirmedName(ip: string, resolver: Resolver): Promise<string | null> {
  const reverseName = reverseNameOf(ip);
  if (reverseName === null) {
    throw new AddressError("syntax", `Cannot look up ${quote(ip)}: it is not one plain address`);
  }
  const type = reverseName.endsWith(".in-addr.arpa") ? "A" : "AAAA";
  const names = (await lookUp(resolver, `${reverseName}.`, "PTR"))
    .map((name) => name.toLowerCase().replace(/\.$/, ""))
    .filter(isHostName);
  const failures: unknown[] = [];
  for (const name of names.slice(0, MAX_NAMES_TRIED)) {
    try {
      // The final dot keeps the resolver from trying the name under its search domains.
      const addresses = await lookUp(resolver, `${name}.`, type);
      if (addresses.some((address) => reverseNameOf(address) === reverseName)) return name;
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
  return null;
}

/** The text of a name's IPv4 and then IPv6 addresses. */
export async function resolveName(name: string, resolver: Resolver): Promise<string[]> {
  if (!isHostName(name.toLowerCase().replace(/\.$/, ""))) {
    throw new AddressError("syntax", `Cannot look up ${quote(name)}: it is not a host name`);
  }
  const answers = await Promise.all([lookUp(resolver, name, "A"), lookUp(resolver, name, "AAAA")]);
  return answers.flat().filter((address) => reverseNameOf(address) !== null);
}

/** A name whose last label is a number could pass for an address, so it is no host name. */
function isHostName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && HOST_NAME.test(name) && !/(^|\.)\d+$/.test(name);
}

/** The same for every spelling of a client's address; null for text that is no address. */
function reverseNameOf(ip: string): string | null {
  const words = new Uint32Array(4);
  const version = scanClient(ip, words);
  if (version === 0) return null;
  const hex = Array.from(words, (word) => word.toString(16).padStart(8, "0")).join("");
  if (version === 6) return `${[...hex].reverse().join(".")}.ip6.arpa`;
  return `${[0, 8, 16, 24].map((shift) => words[0] >>> shift & 0xff).join(".")}.in-addr.arpa`;
}

async function lookUp(resolver: Resolver, ...query: Parameters<Resolver>): Promise<string[]> {
  try {
    return await resolver(...query);
  } catch (error) {
    if (error instanceof Error && error.name === "NotFound") return [];
    throw error;
  }
}
