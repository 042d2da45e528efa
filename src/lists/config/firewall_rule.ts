// One rule of a packet filter as a record, whichever firewall spelled it.

import type { Ledger } from "../ledger/ledger.ts";
import { type Field, type ListRecord, remark } from "../record.ts";
import { actionOf, isEveryone } from "./statements.ts";

export interface Match {
  readonly addresses: readonly string[];
  readonly isNegated: boolean;
}

export interface FirewallRule {
  readonly chain: string;
  /** Empty if the rule only logs or counts. */
  readonly target: string;
  readonly source?: Match;
  readonly destination?: Match;
  readonly port?: string;
  /** The whole rule, whose other addresses are gateways, translations and comments. */
  readonly text: string;
}

/**
 * A rule lists its sources or, if it has none, its destinations. Its group is
 * `chain.target.side`, so `key` can pick by any of the three.
 */
export function recordOfRule(rule: FirewallRule, ledger: Ledger): ListRecord {
  const { chain, target, source, destination, port = "", text } = rule;
  const names = (match?: Match) => match !== undefined && !match.addresses.every(isEveryone);
  const side = names(source) ? "source" : "destination";
  const match = side === "source" ? source : destination;
  if (!names(match)) return { entries: [], omitted: text };
  if (target === "") return remark("a rule without a verdict", text);
  const group = [chain, target, side].filter(Boolean).join(".");
  ledger.groups.assign(group, { action: actionOf(target), side });
  const others = side === "source" && names(destination) ? destination!.addresses : [];
  const fields: Field[] = [
    { name: "port", value: port },
    { name: "destination", value: others.join(" "), kind: "remark" },
  ];
  const omitted = [source, destination].flatMap((each) => each?.addresses.filter(isEveryone) ?? []);
  const comments = text.match(
    /(?:comment|prefix|--(?:mask|on-ip|gateway)|--to(?:-source|-destination)?|nat(?: ip6?)? to|to-addresses)[ =]+(?!--)(?:"[^"]*"|'[^']*'|\S+)/gi,
  ) ?? [];
  return {
    entries: match!.addresses,
    isNegated: match!.isNegated,
    group,
    cells: [chain, target, port],
    fields,
    omitted: [...omitted, ...comments].join(" "),
  };
}

export const RULE_COLUMNS = ["chain", "target", "port"];
