// Writes one address in its canonical spelling. This is the hot path of formatting.

const DECIMAL = Array.from({ length: 256 }, (_, n) => `${n}`);
const DOTTED = DECIMAL.map((n) => `${n}.`);
export function writeIPv4(octets: readonly number[]): string {
  return DOTTED[octets[0]] + DOTTED[octets[1]] + DOTTED[octets[2]] + DECIMAL[octets[3]];
}

const COLON = 0x3a;
const HEX = Array.from("0123456789abcdef", (digit) => digit.charCodeAt(0));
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
  const codes: number[] = [];
  for (let index = 0; index < 8; index++) {
    if (index === gapStart) {
      if (index === 0) codes.push(COLON);
      codes.push(COLON);
      index += gapLength - 1;
      continue;
    }
    const value = segments[index];
    if (value > 0xfff) codes.push(HEX[value >> 12]);
    if (value > 0xff) codes.push(HEX[value >> 8 & 0xf]);
    if (value > 0xf) codes.push(HEX[value >> 4 & 0xf]);
    codes.push(HEX[value & 0xf]);
    if (index < 7) codes.push(COLON);
  }
  return String.fromCharCode(...codes);
}
