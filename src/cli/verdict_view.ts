// How a verdict looks to a person, whether a rule file or a gateway gave it.

import type { Check, RuleView } from "../api/mod.ts";
import { clip } from "../common/quote.ts";
import { listed } from "../common/words.ts";
import { print } from "./terminal.ts";

type Verdict =
  & Pick<Check, "ip" | "allowed" | "reason" | "match" | "missing" | "needsName">
  & Record<"logged" | "limits", readonly RuleView[]>
  & { readonly rule: RuleView | null; readonly bans?: readonly RuleView[] };

export function printVerdict(verdict: Verdict): void {
  const { ip, allowed, rule, reason, match, logged, limits, bans = [], missing } = verdict;
  print(allowed ? ["green", "allowed"] : ["red", "denied"], ` ${ip}: ${reason}`);
  if (match?.list) print(`  in ${match.block} of the list ${match.list}`);
  const passed = [...logged, ...limits, ...bans].sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  for (const { line, text } of passed) {
    const isDeciding = line === rule?.line && text === rule.text;
    print(
      isDeciding ? "  This request would ban the client." : `  also line ${line}: ${clip(text)}`,
    );
  }
  // A name may also change which rules log or limit.
  const facts = [...new Set([...missing, ...verdict.needsName ? ["name"] : []])];
  if (facts.length === 0) return;
  const names = listed(facts.map((fact) => fact === "asn" ? "ASN" : fact), "or");
  const flags = listed(facts.map((fact) => `--${fact}`), "and");
  const them = facts.length === 1 ? "it" : "them";
  print("  ", ["yellow", `The ${names} could change this. Give ${them} with ${flags}.`]);
}
