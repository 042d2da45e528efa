// Writes the least MaxMind DB that mmdb-lib can search, so that it gets the same data as the rest.

import { Buffer } from "node:buffer";

const ABSENT = 0;
const PRESENT = -1;
const DATA_SEPARATOR = 16;
const TRUE = [0x01, 0x07];

export const string = (text) => [0x40 | text.length, ...Buffer.from(text)];
const uint32 = (
  value,
) => [0xc4, value >>> 24, value >>> 16 & 255, value >>> 8 & 255, value & 255];

/** A database in which each of the blocks (`{ first, prefixLength }`, prefix over 0) is `true`, or `record`. */
export function writeMmdb(blocks, version, record = TRUE) {
  const bits = version === 4 ? 32 : 128;
  const records = [ABSENT, ABSENT];
  for (const { first, prefixLength } of blocks) {
    const path = first.toString(2).padStart(bits, "0");
    let at = Number(path[0]);
    for (
      let depth = 1;
      depth < prefixLength && records[at] !== PRESENT;
      depth++
    ) {
      if (records[at] === ABSENT) {
        records[at] = records.push(ABSENT, ABSENT) / 2 - 1;
      }
      at = records[at] * 2 + Number(path[depth]);
    }
    records[at] = PRESENT;
  }

  const nodes = records.length / 2;
  const tree = Buffer.alloc(records.length * 3 + DATA_SEPARATOR);
  records.forEach((record, at) => {
    const value = record === ABSENT ? nodes : record === PRESENT ? nodes + DATA_SEPARATOR : record;
    tree.writeUIntBE(value, at * 3, 3);
  });
  const fields = Object.entries({
    binary_format_major_version: 2,
    build_epoch: 0,
    ip_version: version,
    node_count: nodes,
    record_size: 24,
  });
  return Buffer.concat([
    tree,
    Buffer.from(record),
    Buffer.from("\xab\xcd\xefMaxMind.com", "latin1"),
    Buffer.from([
      0xe0 | fields.length,
      ...fields.flatMap(([k, v]) => [...string(k), ...uint32(v)]),
    ]),
  ]);
}
