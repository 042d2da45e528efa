// Reads address literals in one pass. Every lookup comes through here, so there is no regular
// expression, BigInt or allocation: results go into words that the caller owns.

/** An address as big-endian 32-bit words. IPv4 uses the first of the four. */
export type AddressWords = Uint32Array;

const ZERO = 0x30;
const DOT = 0x2e;
const COLON = 0x3a;
const PERCENT = 0x25;
const MAX_ZONE_LENGTH = 64;

const HEX_VALUES = new Int8Array(128).fill(-1);
for (let value = 0; value < 16; value++) {
  HEX_VALUES[value.toString(16).charCodeAt(0)] = value;
  HEX_VALUES[value.toString(16).toUpperCase().charCodeAt(0)] = value;
}

const GROUPS = new Uint16Array(8);

/**
 * Reads four decimal octets from `start` into `out[0]`.
 * @returns Where the address ends, or -1. The caller checks what follows it.
 */
export function scanIPv4(text: string, start: number, end: number, out: AddressWords): number {
  let value = 0;
  let at = start;
  for (let octets = 1;; octets++) {
    if (at >= end) return -1;
    // A processor cannot guess how long an octet is, so that is worked out without a branch.
    const fitsTwo = +(at + 1 < end);
    const fitsThree = +(at + 2 < end);
    const first = text.charCodeAt(at) - ZERO;
    const second = text.charCodeAt(at + fitsTwo) - ZERO;
    const third = text.charCodeAt(at + fitsTwo + fitsThree) - ZERO;
    const hasTwo = fitsTwo & +(second >>> 0 <= 9);
    const hasThree = hasTwo & fitsThree & +(third >>> 0 <= 9);
    let octet = first + (-hasTwo & first * 9 + second) | 0;
    octet = octet + (-hasThree & octet * 9 + third) | 0;
    // A leading zero means octal to some readers and decimal to others.
    if (first >>> 0 > 9 || octet > 255 || (hasTwo & +(first === 0)) !== 0) return -1;
    value = value << 8 | octet;
    at = at + 1 + hasTwo + hasThree | 0;
    if (octets === 4) break;
    if (at >= end || text.charCodeAt(at++) !== DOT) return -1;
  }
  if (at < end && (text.charCodeAt(at) - ZERO) >>> 0 <= 9) return -1;
  out[0] = value;
  return at;
}

/**
 * Reads an IPv6 literal in any standard spelling, without a zone, from `start` into `out`.
 * @returns Where the address ends, or -1. The caller checks what follows it.
 */
export function scanIPv6(text: string, start: number, end: number, out: AddressWords): number {
  // Local names are quicker to reach than the module's.
  const hexValues = HEX_VALUES;
  const groups = GROUPS;
  let count = 0;
  let gap = -1;
  let group = 0;
  let code = 0;
  let at = start;
  // With the first colon of a leading "::" skipped, every gap is one empty group.
  if (at + 1 < end && text.charCodeAt(at) === COLON && text.charCodeAt(at + 1) === COLON) at++;
  let groupStart = at;
  for (; at < end; at++) {
    code = text.charCodeAt(at);
    const digit = code < 128 ? hexValues[code] : -1;
    if (digit >= 0) {
      group = group << 4 | digit;
      continue;
    }
    if (code !== COLON) break;
    if (at === groupStart) {
      if (gap >= 0 || at === start) return -1;
      gap = count;
    } else {
      if (at - groupStart > 4 || count === 8) return -1;
      groups[count++] = group;
      group = 0;
    }
    groupStart = at + 1;
  }
  if (at === groupStart) {
    if (gap !== count) return -1;
  } else if (code === DOT) {
    at = count > 6 ? -1 : scanIPv4(text, groupStart, end, out);
    if (at < 0) return -1;
    groups[count++] = out[0] >>> 16;
    groups[count++] = out[0];
  } else {
    if (at - groupStart > 4 || count === 8) return -1;
    groups[count++] = group;
  }
  if (gap < 0 ? count !== 8 : count === 8) return -1;
  if (gap >= 0) {
    let to = 7;
    while (count > gap) groups[to--] = groups[--count];
    while (to >= gap) groups[to--] = 0;
  }
  out[0] = groups[0] << 16 | groups[1];
  out[1] = groups[2] << 16 | groups[3];
  out[2] = groups[4] << 16 | groups[5];
  out[3] = groups[6] << 16 | groups[7];
  return at;
}

/** Whether IPv6 words lie in `::ffff:0:0/96`. */
export function isMapped(words: AddressWords): boolean {
  return words[2] === 0xffff && words[0] === 0 && words[1] === 0;
}

/**
 * Reads a client's address: one plain literal. A zone is ignored, and a mapped address is IPv4.
 * @returns The IP version, or 0 when the text is no such address.
 */
export function scanClient(text: string, out: AddressWords): 0 | 4 | 6 {
  return scanIPv4(text, 0, text.length, out) === text.length ? 4 : scanIPv6Client(text, out);
}

/** Kept apart, so that the whole of an IPv4 lookup is small enough for the engine to inline. */
function scanIPv6Client(text: string, out: AddressWords): 0 | 4 | 6 {
  const end = text.length;
  const stop = scanIPv6(text, 0, end, out);
  if (stop < 0 || (stop < end && !isZone(text, stop, end))) return 0;
  if (!isMapped(out)) return 6;
  out[0] = out[3];
  return 4;
}

/** Whether the text is `%` and an interface's name or number. */
export function isZone(text: string, start: number, end: number): boolean {
  const length = end - start - 1;
  if (text.charCodeAt(start) !== PERCENT || length < 1 || length > MAX_ZONE_LENGTH) return false;
  for (let at = start + 1; at < end; at++) {
    const code = text.charCodeAt(at);
    const isLetter = ((code | 0x20) - 0x61) >>> 0 < 26;
    const isDigit = (code - ZERO) >>> 0 <= 9;
    if (!isLetter && !isDigit && !"._~-".includes(text[at])) return false;
  }
  return true;
}
