// One version of a gateway's rules, lists and bans, and how to get the next.

import { ALL_BLOCKS } from "../address/special_ranges.ts";
import type { AdminClient } from "../api/client.ts";
import { isApiError } from "../api/errors.ts";
import type { SyncManifest } from "../api/sync.ts";
import { BanIndex } from "../policy/bans/ban_index.ts";
import { BANS, withBanRule } from "../policy/bans/ban_rule.ts";
import { parsePolicy } from "../policy/parse.ts";
import type { Policy } from "../policy/policy.ts";
import { IPSet } from "../set/ip_set.ts";

const MAX_TRIES = 3;

interface Parts {
  readonly manifest: SyncManifest;
  /** With no one among the bans. */
  readonly policy: Policy;
  /** By hash. */
  readonly sets: ReadonlyMap<string, IPSet>;
  readonly bans: BanIndex;
}

export class GatewayCopy {
  readonly #parts: Parts;
  #forBanned: Policy | undefined;
  #whole: { readonly policy: Policy; readonly until: number } | undefined;

  private constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Downloads the parts that `previous` lacks. A copy is whole or not made at all. */
  static async fetch(client: AdminClient, previous?: GatewayCopy): Promise<GatewayCopy> {
    const known = previous && previous.#parts;
    for (let tries = 1;; tries++) {
      try {
        const manifest = await client.sync();
        if (known && keyOf(manifest) === keyOf(known.manifest)) return previous;
        return new GatewayCopy(await fetchParts(client, manifest, known));
      } catch (error) {
        // A publish between two calls may have dropped a part that the manifest named.
        if (!isApiError(error, "not-found") || tries === MAX_TRIES) throw error;
      }
    }
  }

  /** The policy as it stands for one client. A ban that lapses costs this nothing. */
  policyFor(ip: string, now: number): Policy {
    const { policy, bans } = this.#parts;
    if (bans.isEmpty || !bans.has(ip, now)) return policy;
    return this.#forBanned ??= policy.with({ lists: { [BANS]: IPSet.from(ALL_BLOCKS) } });
  }

  /** The policy with all the bans in force. It is made again after one lapses. */
  policyAt(now: number): Policy {
    const { policy, bans } = this.#parts;
    if (!this.#whole || now >= this.#whole.until) {
      const lists = { [BANS]: bans.toSet(now) };
      this.#whole = { policy: policy.with({ lists }), until: bans.nextLapse(now) };
    }
    return this.#whole.policy;
  }
}

function keyOf({ policy, lists, bans }: SyncManifest): string {
  return JSON.stringify([policy, lists, bans]);
}

async function fetchParts(
  client: AdminClient,
  manifest: SyncManifest,
  known: Parts | undefined,
): Promise<Parts> {
  const sets = new Map<string, IPSet>();
  const lists = new Map([[BANS, IPSet.empty]]);
  for (const { name, hash } of manifest.lists) {
    const set = sets.get(hash) ?? known?.sets.get(hash) ??
      IPSet.fromBytes(await client.syncData(hash));
    sets.set(hash, set);
    lists.set(name, set);
  }
  const policy = manifest.policy === known?.manifest.policy
    ? known.policy.with({ lists })
    : withBanRule(parsePolicy(await client.syncData(manifest.policy), { lists }));
  if (manifest.bans === known?.manifest.bans) return { manifest, policy, sets, bans: known.bans };
  const { hash, bytes } = await client.syncBans();
  return { manifest: { ...manifest, bans: hash }, policy, sets, bans: BanIndex.fromBytes(bytes) };
}
