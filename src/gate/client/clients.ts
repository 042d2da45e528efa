import { formatValue } from "../../address/entry.ts";
import { scanClient } from "../../address/parse/scan.ts";

const words = /* @__PURE__ */ new Uint32Array(4);

export function isClientAddress(text: unknown): text is string {
  return typeof text === "string" && scanClient(text, words) !== 0;
}

/** One spelling for each client: its IPv4 address, or the IPv6 block that it lies in. */
export function clientKey(ip: string, ipv6Prefix: number): string {
  if (scanClient(ip, words) === 4) return formatValue(4, BigInt(words[0]));
  const value = words.reduce((high, word) => high << 32n | BigInt(word), 0n);
  const hostBits = BigInt(128 - ipv6Prefix);
  return `${formatValue(6, value >> hostBits << hostBits)}/${ipv6Prefix}`;
}
