// The reference on a refusal page. It carries the facts of the refusal itself, so it can be traced
// though nothing was stored. It is no secret, and holds no rule's text.
//
// Format 1: the fields of `toNumber` make one number, which is written in Crockford's base 32, lowest
// digit first, after two check digits. Each digit is scrambled by those before it, so that no field
// can be read at a glance.

import { formatValue } from "../address/entry.ts";
import { scanClient } from "../address/parse/scan.ts";
import { checksum } from "../common/checksum.ts";
import { DAY_MS, MINUTE_MS } from "../common/time.ts";
import type { Refusal } from "../gate/options.ts";
import type { Source } from "./stats.ts";

const DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const FORMAT = 1;
const REFUSALS: Refusal[] = ["denied", "no-address", "bad-request", "over-limit", "unavailable"];
const IP_VERSIONS = [0, 4, 6] as const;
const ADDRESS_COUNTS = {
  0: 1n,
  4: 0x1_0000_0000n,
  6: 0x1_0000_0000_0000_0000_0000_0000_0000_0000n,
};
/** Two letters or digits, or none. */
const COUNTRY_COUNT = 1297;
/** The time wraps after two years. */
const MINUTE_COUNT = 0x10_0000;
const MAX_ASN = 0xffff_ffff;

export interface ReferenceFacts extends Source {
  /** Kept to the minute. */
  time: number;
  refusal: Refusal;
  /** The deciding rule's line, if the source alone would not lead to that rule. */
  line: number | null;
}

export function formatReference(facts: ReferenceFacts): string {
  const plain = [...toNumber(facts).toString(32)].reverse().map((digit) => parseInt(digit, 32));
  const digits = plain.map((digit, at) => digit ^ maskAfter(plain.slice(0, at)));
  const check = checkValueOf(digits);
  const text = [check >> 5, check & 31, ...digits].map((digit) => DIGITS[digit]).join("");
  return text.replace(/.{5}(?=..)/g, "$&-");
}

/** Takes any case and spacing, and the letters that people write for 0 and 1. */
export function tryParseReference(text: string, now: number): ReferenceFacts | undefined {
  if (!resemblesReference(text)) return undefined;
  const [high, low, ...digits] = [...normalize(text)].map((digit) => DIGITS.indexOf(digit));
  if (checkValueOf(digits) !== (high << 5 | low)) return undefined;
  const plain: number[] = [];
  for (const digit of digits) plain.push(digit ^ maskAfter(plain));
  return fromNumber(plain.reduceRight((sum, digit) => sum * 32n + BigInt(digit), 0n), now);
}

/** Whether the text could be a reference, perhaps mistyped. */
export function resemblesReference(text: string): boolean {
  return /^[\dA-TV-Z]{9,56}$/.test(normalize(text));
}

function normalize(text: string): string {
  return text.toUpperCase().replace(/[\s\p{Pd}]/gu, "").replaceAll("O", "0").replace(/[IL]/g, "1");
}

/** A polynomial modulo a prime, which catches every wrong digit and every swap of neighbours. */
function checkValueOf(digits: number[]): number {
  return digits.reduce((sum, digit) => (sum * 37 + digit) % 1021, FORMAT);
}

function maskAfter(plain: number[]): number {
  return checksum(`${plain.join()} mask`) >>> 27;
}

function toNumber({ ip, country, asn, time, refusal, line }: ReferenceFacts): bigint {
  let packed = 1n;
  const push = (value: number | bigint, count: number | bigint) => {
    packed = packed * BigInt(count) + BigInt(value);
  };
  /** Six bits at a time, each with a flag that says whether more follow. */
  const pushVarying = (value: number, isFollowed = false) => {
    push(value % 64 + (isFollowed ? 64 : 0), 128);
    if (value >= 64) pushVarying(Math.floor(value / 64), true);
  };

  const words = new Uint32Array(4);
  const version = ip === null ? 0 : scanClient(ip, words);
  const used = words.subarray(0, { 0: 0, 4: 1, 6: 4 }[version]);
  push(used.reduce((sum, word) => sum << 32n | BigInt(word), 0n), ADDRESS_COUNTS[version]);
  push(IP_VERSIONS.indexOf(version), IP_VERSIONS.length);
  push(/^[a-z\d]{2}$/i.test(country ?? "") ? parseInt(country!, 36) + 1 : 0, COUNTRY_COUNT);
  pushVarying(Number.isInteger(asn) && asn! > 0 && asn! <= MAX_ASN ? asn! : 0);
  pushVarying(line ?? 0);
  push(Math.floor(time / MINUTE_MS) % MINUTE_COUNT, MINUTE_COUNT);
  push(REFUSALS.indexOf(refusal), REFUSALS.length);
  return packed;
}

function fromNumber(packed: bigint, now: number): ReferenceFacts | undefined {
  const popBig = (count: bigint) => {
    const value = packed % count;
    packed /= count;
    return value;
  };
  const pop = (count: number) => Number(popBig(BigInt(count)));
  const popVarying = (high = 0): number => {
    const part = pop(128);
    return part < 64 ? high * 64 + part : popVarying(high * 64 + part - 64);
  };

  const refusal = REFUSALS[pop(REFUSALS.length)];
  // A day's grace for a reader whose clock is slow.
  const latest = Math.floor((now + DAY_MS) / MINUTE_MS);
  const time = (latest - (latest - pop(MINUTE_COUNT)) % MINUTE_COUNT) * MINUTE_MS;
  const line = popVarying() || null;
  const asn = popVarying() || null;
  const letters = pop(COUNTRY_COUNT);
  const country = letters ? (letters - 1).toString(36).padStart(2, "0").toUpperCase() : null;
  const version = IP_VERSIONS[pop(IP_VERSIONS.length)];
  const ip = version === 0 ? null : formatValue(version, popBig(ADDRESS_COUNTS[version]));
  return packed === 1n ? { ip, country, asn, time, refusal, line } : undefined;
}
