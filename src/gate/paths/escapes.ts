// Percent escapes, read as leniently as origins read them. Nothing here throws on bad input.

const TAIL = "(?:%[89ab][0-9a-f])";
/** The escapes of one character in UTF-8, overlong forms included. */
const CHARACTER = new RegExp(
  `%[0-7][0-9a-f]|%[cd][0-9a-f]${TAIL}|%e[0-9a-f]${TAIL}{2}|%f[0-7]${TAIL}{3}`,
  "gi",
);
const UTF16_UNIT = /%u([0-9a-f]{4})/gi;
const HIGH_BYTE = /%([89a-f][0-9a-f])/gi;
const STILL_ESCAPED = /%(?:2E|5C|3B|25|[89a-f][0-9a-f])/gi;

/** Characters that give a path its structure. Origins differ on whether their escapes do too. */
const STRUCTURAL = "./\\;%";

/** By the number of bytes: the bits that the first byte holds, and the least code point. */
const FIRST_BITS = [0, 0x7f, 0x1f, 0x0f, 0x07];
const MIN_CODE_POINT = [0, 0, 0x80, 0x800, 0x10000];

/** Decodes well-formed UTF-8, but leaves structural characters escaped, in upper case. */
export function decodeOrdinary(path: string): string {
  return path.replace(CHARACTER, (escapes) => {
    const point = codePointOf(escapes);
    return point < MIN_CODE_POINT[escapes.length / 3] ? escapes : textOfPoint(point) ?? escapes;
  });
}

/** Decodes what only old or careless origins accept: overlong UTF-8, `%uXXXX` and Latin-1. */
export function decodeLegacy(path: string): string {
  return path
    .replace(CHARACTER, (escapes) => textOfPoint(codePointOf(escapes)) ?? escapes)
    .replace(UTF16_UNIT, (_, hex) => textOfUnit(parseInt(hex, 16)))
    .replace(HIGH_BYTE, (_, hex) => textOfUnit(parseInt(hex, 16)));
}

/**
 * Decodes what `decodeOrdinary` left, to give the form in which rules hold paths. `%2F` stays,
 * since to a router it is part of a segment; a byte that is no UTF-8 becomes U+FFFD.
 */
export function decodeRest(path: string): string {
  return path.replace(STILL_ESCAPED, (escape) => {
    const byte = parseInt(escape.slice(1), 16);
    return byte < 0x80 ? String.fromCharCode(byte) : "\ufffd";
  });
}

function codePointOf(escapes: string): number {
  let point = parseInt(escapes.slice(1, 3), 16) & FIRST_BITS[escapes.length / 3];
  for (let at = 4; at < escapes.length; at += 3) {
    point = point << 6 | parseInt(escapes.slice(at, at + 2), 16) & 0x3f;
  }
  return point;
}

function textOfPoint(point: number): string | undefined {
  if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return undefined;
  return point > 0xffff ? String.fromCodePoint(point) : textOfUnit(point);
}

function textOfUnit(unit: number): string {
  const character = String.fromCharCode(unit);
  return STRUCTURAL.includes(character) ? `%${unit.toString(16).toUpperCase()}` : character;
}
