import { formatValue } from "../../address/entry.ts";
import { type AddressWords, scanClient } from "../../address/parse/scan.ts";

const words = /* @__PURE__ */ new Uint32Array(4);

export function isClientAddress(text: unknown): text is string {
  return typeof text === "string" && scanClient(text, words) !== 0;
}

/** The Workers of all other Cloudflare zones share this address. */
export const WORKERS_ADDRESS = "2a06:98c0:3600::103";

export function isWorkersAddress(ip: string): boolean {
  return /^2a06:/i.test(ip) && canonicalAddress(ip) === WORKERS_ADDRESS;
}

/** One spelling for each address. */
export function canonicalAddress(ip: string): string {
  return format(scanClient(ip, words) === 4 ? 4 : 6);
}

/** One spelling for each client: its IPv4 address, or the IPv6 block that it lies in. */
export function clientKey(ip: string, ipv6Prefix: number): string {
  return scanClientBlock(ip, ipv6Prefix, words) === 4 ? format(4) : `${format(6)}/${ipv6Prefix}`;
}

/**
 * Reads the first address of the client's block into four words.
 * @returns The IP version. Behind NAT64 (`64:ff9b::/96`) it is 4: all IPv4 shares one /64 there.
 */
export function scanClientBlock(ip: string, ipv6Prefix: number, out: AddressWords): 4 | 6 {
  let version: 4 | 6 = scanClient(ip, out) === 4 ? 4 : 6;
  if (version === 6 && out[0] === 0x64_ff9b && out[1] === 0 && out[2] === 0) {
    out[0] = out[3];
    version = 4;
  }
  for (let at = 0, bits = version === 4 ? 32 : ipv6Prefix; at < 4; at++, bits -= 32) {
    if (bits < 32) out[at] &= bits > 0 ? -1 << 32 - bits : 0;
  }
  return version;
}

function format(version: 4 | 6): string {
  if (version === 4) return formatValue(4, BigInt(words[0]));
  return formatValue(6, words.reduce((high, word) => high << 32n | BigInt(word), 0n));
}
