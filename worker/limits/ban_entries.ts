import { type Hit, IPSet, type Policy } from "../../mod.ts";
import { formatEntry } from "../../src/address/entry.ts";
import { canonicalAddress, WORKERS_ADDRESS } from "../../src/gate/client/clients.ts";
import { addressEntries, type Subjects } from "../../src/policy/model.ts";
import { indexedRulesOf } from "../../src/policy/policy.ts";
import { modelOf } from "../../src/policy/rule.ts";

/**
 * What to store for a ban. Stored bans come before all rules, so a block that also holds a friend is
 * narrowed to the offender's own address. A NAT64 client is banned under both of its addresses.
 */
export function banEntries(policy: Policy, hit: Hit): string[] {
  const address = canonicalAddress(hit.ip);
  const client = hit.client.replace(/\/128$/, "");
  if (client === address || holdsFriend(policy, hit, IPSet.from([client]))) return [address];
  return client.includes("/") ? [client] : [address, client];
}

function holdsFriend(policy: Policy, { rule, ip }: Hit, block: IPSet): boolean {
  // A set that holds the offender too, as in `allow all path /health`, is not about friends.
  const singlesOut = (set: IPSet) => set.overlaps(block) && !set.has(ip);
  const namesFriend = (subjects: Subjects) =>
    subjects.lists.some((name) => singlesOut(policy.lists.get(name) ?? IPSet.empty)) ||
    singlesOut(IPSet.from(addressEntries(subjects).map(formatEntry)));

  const { except } = modelOf(rule);
  if (block.has(WORKERS_ADDRESS) || (except && namesFriend(except))) return true;
  // Not `policy.rules`, which would parse all the rules of a compiled policy.
  const rules = indexedRulesOf(policy);
  for (let at = rules.positionOf(rule) - 1; at >= 0; at--) {
    if (rules.at(at).action === "allow" && namesFriend(modelOf(rules.at(at)))) return true;
  }
  return false;
}
