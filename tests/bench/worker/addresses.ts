import { seededRandom } from "../harness.ts";

/** Used only as header values and list entries. All lie below 224.0.0.0. */
export function differentAddresses(howMany) {
  const random = seededRandom(1);
  const values = new Set();
  while (values.size < howMany) values.add(random(224 * 2 ** 24));
  return Array.from(
    values,
    (value) => [24, 16, 8, 0].map((bit) => value >>> bit & 255).join("."),
  );
}
