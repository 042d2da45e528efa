// How a verdict looks to a person, whether a rule file or a gateway gave it.

import type { Check, RuleView } from "../api/mod.ts";
import { clip } from "../common/quote.ts";
import { print } from "./terminal.ts";

type Verdict =
  & Pick<Check, "ip" | "allowed" | "reason" | "match" | "missing" | "needsName">
  & Record<"logged" | "limits", readonly RuleView[]>
  & { readonly rule: RuleView | null; readonly bans?: readonly RuleView[] };

const FACT_NAMES = {
  name: "client's name",
  country: "client's country",
  asn: "client's ASN",
  host: "host",
  method: "method",
};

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
  for (const fact of new Set([...verdict.needsName ? ["name"] as const : [], ...missing])) {
    print("  ", ["yellow", `The ${FACT_NAMES[fact]} could change this. Give it with --${fact}.`]);
  }
}
