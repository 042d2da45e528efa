// Tells from their values what an address and the word after it may mean together.

import { formatInterval } from "../address/entry.ts";
import { scanClient } from "../address/parse/scan.ts";
import { plainEntry } from "./spelling.ts";

/** One address, with neither a prefix length nor a port. */
export interface Host {
  readonly bits: 32 | 128;
  readonly value: bigint;
}

/** Two addresses span whole blocks, ascend within one subnet, merely ascend, or do none of these. */
export type Relation = "block" | "near" | "ascending" | "unrelated";

const words = /* @__PURE__ */ new Uint32Array(4);

export function readHost(word: string): Host | null {
  const version = /^\[|\.\d+:/.test(word) ? 0 : scanClient(plainEntry(word), words);
  if (version === 0) return null;
  if (version === 4) return { bits: 32, value: BigInt(words[0]) };
  return { bits: 128, value: words.reduce((value, next) => value << 32n | BigInt(next), 0n) };
}

export function relationOf(first: Host, last: Host): Relation {
  if (first.bits !== last.bits || first.value > last.value) return "unrelated";
  const hostMask = first.value ^ last.value;
  const fills = (mask: bigint) => (first.value & mask) === 0n && (last.value & mask) === mask;
  const subnetMask = first.bits === 32 ? 0xffn : 0xffffn;
  const isCidr = (hostMask & hostMask + 1n) === 0n && fills(hostMask);
  if (isCidr && hostMask >= 7n || fills(subnetMask)) return "block";
  return hostMask <= subnetMask ? "near" : "ascending";
}

/** Whether the number, as a prefix length, would make a block that starts at the address. */
export function fitsAsLength(address: string, number: string): boolean {
  const host = /^\d{1,3}$/.test(number) ? readHost(address) : null;
  if (host === null || Number(number) < 8 || Number(number) >= host.bits) return false;
  return host.value % (1n << BigInt(host.bits - Number(number))) === 0n;
}

/** Whether the number could count the addresses, or the hosts, of a block that starts here. */
export function fitsAsSize(address: string, number: string): boolean {
  const host = /^[1-9]\d{0,38}$/.test(number) ? readHost(address) : null;
  if (host === null) return false;
  const size = BigInt(number);
  const isBlock = (size: bigint) => (size & size - 1n) === 0n && host.value % size === 0n;
  return size < 1n << BigInt(host.bits) &&
    (isBlock(size) || size > 2n && isBlock(size + 2n) || (size | host.value) % 256n === 0n);
}

/** The range of `count` addresses from `address` on, or nothing if they make none. */
export function rangeOfCount(address: string, count: string): string | undefined {
  const host = /^[1-9]\d{0,38}$/.test(count) ? readHost(address) : null;
  if (host === null) return undefined;
  const last = host.value + BigInt(count) - 1n;
  if (last >> BigInt(host.bits) > 0n) return undefined;
  const version = host.bits === 32 ? 4 : 6;
  return `${address}-${formatInterval({ version, first: last, last })}`;
}

/** The problem with a mask that means one address to Cisco and every address to others, or the reverse. */
export function maskProblem(address: string, mask: string): string | undefined {
  const isAny = plainEntry(address) === "0.0.0.0" && mask === "255.255.255.255";
  if (!isAny && plainEntry(mask) !== "0.0.0.0") return undefined;
  return `${mask} means opposite things as a netmask and as a wildcard mask; write /0 or /32`;
}
