import assert from "node:assert/strict";
import { Reader } from "mmdb-lib";
import { guardFetch, parsePolicy } from "../../mod.ts";
import { string, writeMmdb } from "../bench/mmdb_writer.ts";
import { call, hello, statusOf } from "../gate/support.ts";

const MAP_OF_ONE = 0xe1;

Deno.test("locate reads a MaxMind database as the docs show, however the address is spelled", async () => {
  const record = [
    MAP_OF_ONE,
    ...string("country"),
    MAP_OF_ONE,
    ...string("iso_code"),
    ...string("KP"),
  ];
  // As in MaxMind's own databases, IPv4 lies at ::/96 and again in the mapped block.
  const blocks = [0xc6336400n, 0xffffc6336400n].map((first) => ({ first, prefixLength: 120 }));
  const countries = new Reader(writeMmdb(blocks, 6, record));
  const errors = [];
  const guarded = guardFetch(parsePolicy("deny country KP"), hello, {
    locate: (ip) => ({ country: countries.get(ip)?.country?.iso_code }),
    onError: (error) => errors.push(error),
  });
  const statuses = {
    "198.51.100.7": 403,
    "::ffff:198.51.100.7": 403,
    "192.0.2.1": 200,
    "2001:db8::1": 200,
  };
  for (const [ip, status] of Object.entries(statuses)) {
    assert.equal(await statusOf(call(guarded, ip)), status, ip);
  }
  assert.deepEqual(errors, []);
});
