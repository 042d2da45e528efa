/**
 * Reads a snapshot of format 1, which KV holds after an upgrade until the writer replaces it.
 *
 * It is the SHA-256 of the rest, and then sections: a JSON manifest, the rule text, and two for each
 * page of bans: its set, and JSON pairs of entry and expiry. The page that never lapses has no pairs.
 */
import { IPSet } from "../../mod.ts";
import { type BanEntry, BanIndex } from "../../src/policy/bans/ban_index.ts";
import { hashOf } from "./hash.ts";
import { sectionReader } from "./sections.ts";
import type { ListReference, Snapshot } from "./snapshot.ts";

const DIGEST_BYTES = 32;

interface Manifest {
  format: number;
  revision: number;
  lists: ListReference[];
  /** The last expiry in each page of bans. */
  banPages: (number | null)[];
}

export async function decodeFormat1(bytes: Uint8Array): Promise<Partial<Snapshot>> {
  if (await hashOf(bytes.subarray(DIGEST_BYTES)) !== bytes.subarray(0, DIGEST_BYTES).toHex()) {
    throw new Error("The snapshot is damaged");
  }
  const nextSection = sectionReader(bytes, DIGEST_BYTES);
  const { format, revision, lists, banPages } = parseJson<Manifest>(nextSection());
  if (format !== 1) throw new Error(`The snapshot has the unknown format ${format}`);

  const text = nextSection();
  const put = banPages.flatMap((lastExpiry): BanEntry[] => {
    const [set, pairs] = [nextSection(), nextSection()];
    if (lastExpiry !== null) return parseJson(pairs);
    return Array.from(IPSet.fromBytes(set).ranges(), (range) => [String(range), null]);
  });
  const policy = text.length > 0 ? await hashOf(text) : null;
  const bans = put.length > 0 ? new BanIndex().with({ put }).toBytes() : new Uint8Array();
  return { revision, policy, text, lists, bans };
}

function parseJson<Value>(section: Uint8Array): Value {
  return JSON.parse(new TextDecoder().decode(section));
}
