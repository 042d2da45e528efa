import { formatEntry, formatValue } from "../../address/entry.ts";
import { boundariesOf } from "../../set/lookup_set.ts";
import { locate } from "../../set/intervals.ts";
import { entryCovering, scanRequestAddress } from "../coverage.ts";
import type { Policy } from "../policy.ts";
import type { AccessRequest, Decision } from "../request.ts";
import { modelOf } from "../rule.ts";
import type { MissingFact } from "./missing_facts.ts";

export type { MissingFact };

/** A decision, with what in the deciding rule holds the client's address. */
export interface Explanation extends Decision {
  /**
   * The rule's own entry, or the list and its CIDR block. Lists are merged, so the block may span
   * several lines of the file. Null when the rule matched by something other than the address.
   */
  readonly match: { readonly list: string | null; readonly block: string } | null;
  /**
   * The facts that the request leaves out and that could change the verdict, alone or together.
   * `explainDecision` always sets it.
   */
  readonly missing?: readonly MissingFact[];
}

export function matchOf(
  policy: Policy,
  request: AccessRequest,
  decision: Decision,
): Explanation["match"] {
  const address = new Uint32Array(4);
  const version = scanRequestAddress(request.ip, address);
  if (!decision.rule || version === 0) return null;
  const rule = modelOf(decision.rule);
  const entry = entryCovering(rule, address, version);
  if (entry) return { list: null, block: formatEntry(entry) };
  for (const list of rule.lists) {
    const set = policy.lists.get(list);
    const found = set && locate(boundariesOf(set, version), address);
    if (!found) continue;
    const { first, prefixLength } = found.block;
    return { list, block: `${formatValue(version, first)}/${prefixLength}` };
  }
  return null;
}
