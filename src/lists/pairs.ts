// Tells from their values what an address and the word after it may mean together.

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

/** Whether the number could count the addresses of a block, as in the registries' files. */
export function fitsAsSize(address: string, number: string): boolean {
  const isWholeSubnets = /^[1-9]\d{2,9}$/.test(number) && Number(number) % 256 === 0;
  return isWholeSubnets && address.endsWith(".0");
}

/** The problem with a mask that means one address to Cisco and every address to others, or the reverse. */
export function maskProblem(address: string, mask: string): string | undefined {
  const isAny = plainEntry(address) === "0.0.0.0" && mask === "255.255.255.255";
  if (!isAny && plainEntry(mask) !== "0.0.0.0") return undefined;
  return `${mask} means opposite things as a netmask and as a wildcard mask; write /0 or /32`;
}
