// Addresses packed side by side in a Uint32Array, most significant word first.

/** How many words an address takes. */
export type Width = 1 | 4;

export const NO_WORDS: Uint32Array = /* @__PURE__ */ new Uint32Array(0);

export function widthOf(version: 4 | 6): Width {
  return version === 4 ? 1 : 4;
}

/** Orders the addresses that start at `a[i]` and `b[j]`: -1, 0 or 1. */
export function compare(
  a: Uint32Array,
  i: number,
  b: Uint32Array,
  j: number,
  width: Width,
): number {
  for (let word = 0; word < width; word++) {
    if (a[i + word] !== b[j + word]) return a[i + word] < b[j + word] ? -1 : 1;
  }
  return 0;
}

/** Copies the address at `from[i]` to `to[j]`, and gives the offset after the copy. */
export function copy(
  from: Uint32Array,
  i: number,
  to: Uint32Array,
  j: number,
  width: Width,
): number {
  to[j] = from[i];
  if (width === 4) {
    to[j + 1] = from[i + 1];
    to[j + 2] = from[i + 2];
    to[j + 3] = from[i + 3];
  }
  return j + width;
}

export function readValue(words: Uint32Array, at: number, width: Width): bigint {
  let value = BigInt(words[at]);
  for (let word = 1; word < width; word++) value = value << 32n | BigInt(words[at + word]);
  return value;
}

export function writeValue(value: bigint, words: Uint32Array, width: Width): void {
  for (let word = width - 1; word > 0; word--, value >>= 32n) {
    words[word] = Number(value & 0xffffffffn);
  }
  words[0] = Number(value);
}

/** Moves an address, which must not be the lowest, down by one. */
export function decrement(address: Uint32Array, width: Width): void {
  let word = width - 1;
  while (word > 0 && address[word] === 0) address[word--] = 0xffffffff;
  address[word]--;
}

/** The first words of an array. V8 copies a tiny array much faster than it makes a view of one. */
export function front(words: Uint32Array, length: number): Uint32Array {
  return words.length <= 16 ? words.slice(0, length) : words.subarray(0, length);
}
