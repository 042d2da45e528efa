// Reads address literals in one pass. Every lookup comes through here, so there is no regular
// expression, BigInt or allocation: results go into words that the caller owns.

/** An address as big-endian 32-bit words. IPv4 uses the first of the four. */
export type AddressWords = Uint32Array;

const ZERO = 0x30;
const DOT = 0x2e;
const COLON = 0x3a;
const PERCENT = 0x25;
const MAX_IPV4_LENGTH = 15;
const MAX_ZONE_LENGTH = 64;

/** Marks a hexadecimal digit in `HEX_DIGITS`, high enough to stay clear of four digits' values. */
const IS_DIGIT = 0x10000;
/** By character code. Past its end it gives undefined, which bitwise operators take for 0. */
const HEX_DIGITS = /* @__PURE__ */ Int32Array.from({ length: 128 }, (_, code) => {
  const value = parseInt(String.fromCharCode(code), 16);
  return value >= 0 ? IS_DIGIT | value : 0;
});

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
  const digits = HEX_DIGITS;
  const groups = GROUPS;
  let count = 0;
  let gap = -1;
  let at = start;
  // With the first colon of a leading "::" skipped, every gap is one empty group.
  if (at + 1 < end && text.charCodeAt(at) === COLON && text.charCodeAt(at + 1) === COLON) at++;
  for (;; at = at + 1 | 0) {
    // Four characters are read at once, and their marks give the group's length without a branch.
    const four = (at + 4 | 0) > end
      ? lastDigits(text, at, end)
      : digits[text.charCodeAt(at)] << 12 |
        digits[text.charCodeAt(at + 1 | 0)] << 8 |
        digits[text.charCodeAt(at + 2 | 0)] << 4 |
        digits[text.charCodeAt(at + 3 | 0)];
    const length = Math.clz32(~four & 0x11110000 | 0x1000) - 3 >> 2;
    const groupStart = at;
    at = at + length | 0;
    const next = at < end ? text.charCodeAt(at) : 0;
    if (length === 0) {
      if (next !== COLON && gap === count) break;
      if (next !== COLON || gap >= 0 || at === start) return -1;
      gap = count;
    } else if (next === DOT) {
      at = count > 6 ? -1 : scanIPv4(text, groupStart, end, out);
      if (at < 0) return -1;
      groups[count++] = out[0] >>> 16;
      groups[count++] = out[0];
      break;
    } else {
      if (count === 8) return -1;
      groups[count++] = (four & 0xffff) >> (4 - length << 2);
      if (next === COLON) continue;
      if (digits[next] > 0) return -1;
      break;
    }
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

/** What `scanIPv6` makes of four characters, where fewer are left. */
function lastDigits(text: string, start: number, end: number): number {
  let four = 0;
  for (let at = start, shift = 12; at < end; at++, shift -= 4) {
    four |= HEX_DIGITS[text.charCodeAt(at)] << shift;
  }
  return four;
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
  const end = text.length;
  return end <= MAX_IPV4_LENGTH && scanIPv4(text, 0, end, out) === end
    ? 4
    : scanIPv6Client(text, out);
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
