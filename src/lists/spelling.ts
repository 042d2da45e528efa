// How people write addresses, beyond the one spelling that `parseEntry` takes.

const INVISIBLE = /[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g;
// deno-lint-ignore no-control-regex
const COLOUR_CODES = /\x1b\[[\d;]*[mK]/g;
const DASHES = /[\u2010-\u2015\u2212]/g;
/** How threat reports write a dot or a colon, so that nobody follows the address by mistake. */
const DEFANGED = /\[(?:\.|dot|:)\]|\((?:\.|dot)\)|\{(?:\.|dot)\}/gi;
/** The kind of an entry in front of it, as CrowdSec, SPF and Clash write it. */
const SCOPE =
  /(?<![\w-])(?:(?:ip(?:v?[46])?|range|cidr):|ip-cidr6?, ?)(?=\d{1,3}\.\d|[\da-f]{0,4}:[\da-f]{0,4}:)/gi;
const PADDED = /(?<![\d.])(\d{3})\.(\d{3})\.(\d{3})\.(\d{3})(?![\d.])/g;
const WITH_PORT = /^(?:(\d+(?:\.\d+){3}):(\d{1,5})|\[([^\]:]*:[^\]]*)\](?::(\d{1,5}))?)$/;
const NETMASK = /^255\.(?:255\.\d+\.\d+|\d+\.\d+\.0|0\.\d+\.255)$/;
const WILDCARD_MASK = /^0(?!\.0\.0\.0)\.(?:0\.\d+\.\d+|\d+\.\d+\.255|255\.\d+\.\d+)$/;

const IPV4_LIKE = /^(?:(?:[\d*]{1,3}(?:-\d{1,3})?\.){3}[\d*]|(?:\d{1,3}\.){1,2}\*)/;
const IPV6_LIKE = /^\[?(?:[\da-f*:]{0,40}::(?![g-z])|(?:[\da-f*]{1,5}:){3}[\da-f*])/i;
const MAC_OR_TIME = /^\d{4}(?::\d\d){3}\b(?!:)|^[\da-f]{2}(?::[\da-f]{2}){3,5}$/i;
const HOST_NAME = /^[\w.-]+\.[a-z]{2,}\.?$/i;

export const INTEGER_PROBLEM =
  "addresses written as integers are not read; write them with dots or colons";

/** Replaces the dashes and spaces of word processors, and box drawing, with ASCII, and drops invisible marks. */
export function plainCharacters(text: string): string {
  if (!/[^\t -~]/.test(text)) return text;
  return text.replace(INVISIBLE, "").replace(COLOUR_CODES, "").replace(DASHES, "-")
    .replace(/[^\S\t\n]/g, " ").replace(/[│┃║]/g, "|").replace(/[\u2500-\u257f]/g, "-");
}

/** Also replaces full-width and defanged characters, and curly quotes. */
export function asciiText(text: string): string {
  if (!/[^\t -'*-Z^-z|]/.test(text)) return text;
  return plainCharacters(text).replace(/[“”„]/g, '"').replace(/[‘’]/g, "'")
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(DEFANGED, (mark) => mark === "[:]" ? ":" : ".");
}

export function withoutScope(text: string): string {
  return text.replace(SCOPE, "");
}

/**
 * Digits alone, for a whole number that a spreadsheet wrote as `256.0`, `2.56E+02` or `65,536`,
 * or that has its unit. A mask such as `0xffffff00` gives its length.
 */
export function plainNumber(written: string): string {
  if (/^0x(?=.{8}$)ff+[8ce]?0*$/i.test(written)) return String(Math.clz32(~Number(written)));
  const text = written.replace(/(?<=\d) ?(?:bits?|addresses|hosts|ips)$/i, "");
  if (/^\d{1,3}(?:([,.' ])\d{3})(?:\1\d{3})*$/.test(text) && !resemblesAddress(text)) {
    return text.replace(/\D/g, "");
  }
  const isDecimal = /^\d+(?:[.,]0+|(?:[.,]\d+)?e\+?\d\d?)$/i.test(text);
  return isDecimal ? String(Number(text.replace(",", "."))) : text;
}

/** Turns `192.0.2.` and `192.0.2`, the blocks of hosts.deny and Apache, into `192.0.2.*`. */
export function completePartial(word: string): string {
  return /^\d{1,3}(?:\.\d{1,3}){0,2}\.?$/.test(word) ? word.replace(/\.?$/, ".*") : word;
}

/**
 * Text for `parseEntry` from one word: without en dashes, a port, or the zeros of octets that are
 * all padded to three digits. Other leading zeros stay, to be refused as ambiguous.
 */
export function plainEntry(word: string): string {
  const text = plainCharacters(word).replace(
    PADDED,
    (_, a, b, c, d) => `${Number(a)}.${Number(b)}.${Number(c)}.${Number(d)}`,
  );
  const match = WITH_PORT.exec(text);
  return match && Number(match[2] ?? match[4] ?? 0) <= 0xffff ? match[1] ?? match[3] : text;
}

/**
 * Whether a word that follows an IPv4 address is its mask rather than a second address. Wildcard
 * and broken masks count, so that `parseEntry` refuses `address/mask` and names the cause.
 */
export function isMask(word: string): boolean {
  const text = plainEntry(word);
  return NETMASK.test(text) || WILDCARD_MASK.test(text);
}

/** Like `isMask`, and also for an IPv6 mask such as `ffff:ffff::`. */
export function isAnyMask(word: string): boolean {
  return isMask(word) || /^(?:ffff:)+(?:f{0,3}[8ce]?0*)(?::0*)*$/i.test(word);
}

/** Whether a word was probably meant as an entry, valid or not. Dates and times are not. */
export function resemblesAddress(word: string): boolean {
  if (IPV4_LIKE.test(word)) return !isHostName(word);
  return IPV6_LIKE.test(word) && !MAC_OR_TIME.test(word);
}

export function isHostName(word: string): boolean {
  return word.length <= 254 && HOST_NAME.test(word);
}

/** Whether something like an address stands anywhere in the text. */
export function holdsAddress(text: string): boolean {
  return withoutScope(asciiText(text)).split(/[^\w.:*-]+/).some((word) =>
    resemblesAddress(word) || /[:-]\d{1,3}(?:\.\d{1,3}){3}$/.test(word)
  );
}
