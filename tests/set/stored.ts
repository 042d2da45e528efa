// The byte form, as src/set/decode.ts describes it.

import { IPSet } from "../../mod.ts";

/** The set in format-1.ipset, where each family has an index, and in format-2.ipset. */
export const STORED = IPSet.from([
  ...Array.from({ length: 50 }, (_, n) => `${n * 5}.${n}.0.0/${16 + n % 17}`),
  ...Array.from({ length: 50 }, (_, n) => `2001:${(n * n).toString(16)}::${n}/${32 + n * 7 % 97}`),
  "255.255.255.0/24",
]);

/** The set in format-2-packed.ipset. */
export const STORED_PACKED = IPSet.from([
  ...Array.from({ length: 33_000 }, (_, n) => `${n % 251}.${n % 241}.${n % 239}.4/${32 - n % 3}`),
  "253.255.255.0-254.0.0.7",
  "255.255.255.255",
  "2001:db8::/32",
]);

/** Changes the words of a stored set, and then makes its checksum right again. */
export function forge(set, change) {
  const words = new Uint32Array(set.toBytes().buffer);
  change(words);
  let sum = BigInt(words.length - 3);
  for (const word of words.subarray(3)) {
    sum = BigInt.asUintN(32, (sum << 13n | sum >> 19n) + BigInt(word) * 0x9e3779b1n);
  }
  words[2] = Number(sum);
  return new Uint8Array(words.buffer);
}
