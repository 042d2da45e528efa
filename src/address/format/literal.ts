// Writes one address in its canonical spelling. This is the hot path of formatting: it stores up to
// four characters at a time, and makes the string in one step rather than by joining pieces.

const COLON = 0x3a;

/** Room for the longest address, and for a last store of four bytes. */
const codes = new Uint8Array(44);
const view = new DataView(codes.buffer);

/** Up to four characters as one big-endian number, from its top byte down. */
function pack(text: string): number {
  return [...text].reduce((all, character, i) => all | character.charCodeAt(0) << 24 - 8 * i, 0);
}

const OCTET_TEXTS = Int32Array.from({ length: 256 }, (_, octet) => pack(`${octet}.`));
const OCTET_LENGTHS = Uint8Array.from({ length: 256 }, (_, octet) => `${octet}.`.length);
const HEX_PAIRS = Int32Array.from(
  { length: 256 },
  (_, byte) => pack(byte.toString(16).padStart(2, "0")),
);

export function writeIPv4(octets: readonly number[]): string {
  let at = 0;
  for (let index = 0; index < 4; index++) {
    view.setInt32(at, OCTET_TEXTS[octets[index]]);
    at += OCTET_LENGTHS[octets[index]];
  }
  return textOf(at - 1);
}

export function writeIPv6(segments: readonly number[]): string {
  let gapStart = -1;
  let gapLength = 1;
  for (let index = 0, zeros = 0; index < 8; index++) {
    zeros = segments[index] === 0 ? zeros + 1 : 0;
    if (zeros > gapLength) {
      gapLength = zeros;
      gapStart = index + 1 - zeros;
    }
  }
  let at = 0;
  if (gapStart === 0) codes[at++] = COLON;
  for (let index = 0; index < 8; index++) {
    if (index === gapStart) index += gapLength - 1;
    else {
      const value = segments[index];
      const leadingZeros = Math.clz32(value | 1) - 16 >> 2;
      const digits = HEX_PAIRS[value >> 8] | HEX_PAIRS[value & 0xff] >>> 16;
      view.setInt32(at, digits << 8 * leadingZeros);
      at += 4 - leadingZeros;
    }
    codes[at++] = COLON;
  }
  return textOf(gapStart + gapLength === 8 ? at : at - 1);
}

/** A fixed list of arguments is much faster than spreading an array, or than a TextDecoder. */
function textOf(length: number): string {
  const c = codes;
  // deno-fmt-ignore
  const text = length <= 15
    ? String.fromCharCode(
      c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9], c[10], c[11], c[12], c[13], c[14],
    )
    : String.fromCharCode(
      c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9], c[10], c[11], c[12], c[13], c[14],
      c[15], c[16], c[17], c[18], c[19], c[20], c[21], c[22], c[23], c[24], c[25], c[26], c[27],
      c[28], c[29], c[30], c[31], c[32], c[33], c[34], c[35], c[36], c[37], c[38],
    );
  return text.slice(0, length);
}
