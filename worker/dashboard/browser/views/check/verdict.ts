import type { Check, CheckQuery, RuleView } from "../../api.ts";
import { type Child, el } from "../../ui/dom.ts";
import { notice } from "../../ui/feedback.ts";
import { badge, button, code, facts } from "../../ui/widgets.ts";
import type { Navigate } from "../view.ts";

const FACT_NAMES: Record<NonNullable<Check["missing"]>[number], string> = {
  country: "the country",
  asn: "the ASN",
  name: "the reverse name",
  host: "the host",
  method: "the method",
};

/** A verdict, the rules behind it, and what was not known. `more` goes below the verdict's row. */
export function verdictFacts(
  check: Check,
  navigate: Navigate,
  more: [string, Child[]][] = [],
): Child[] {
  const { allowed, rule, reason, match, logged, limits, bans = [], missing = [] } = check;

  function ruleLine({ line, text }: RuleView) {
    const goThere = line &&
      button(`Line ${line}`, () => navigate("Rules", { line }), { kind: "link" });
    return el("div", "", [code(text), " ", goThere || ""]);
  }

  const verdict = allowed
    ? badge(
      missing.length > 0 ? "warning" : "good",
      missing.length > 0 ? "Allowed, as far as is known" : "Allowed",
    )
    : badge("bad", "Refused");
  const names = new Intl.ListFormat("en", { type: "disjunction" })
    .format(missing.map((fact) => FACT_NAMES[fact]));
  return [
    facts([
      ["Verdict", [verdict]],
      ...more,
      ["Decided by", [isBanned(check) ? "A ban" : rule ? ruleLine(rule) : reason]],
      [
        "Matched",
        match && (match.list || !match.block.endsWith("/0"))
          ? [code(match.block), !isBanned(check) && match.list && ` in the list ${match.list}`]
          : [],
      ],
      ["Logged by", logged.map(ruleLine)],
      ["Limited by", limits.map(ruleLine)],
      ["Counts to a ban", bans.map(ruleLine)],
    ]),
    missing.length > 0 && notice("warning", `Not given, and could change this verdict: ${names}.`),
  ];
}

/** What was judged, with the defaults that stood in for what was not given. */
export function requestFact({ ip }: Check, { method, host, path }: CheckQuery): [string, Child[]] {
  const target = `${method || "GET"} ${host || location.hostname}${path || "/"}`;
  return ["Request", [code(target), el("span", "muted", " from "), code(ip)]];
}

export function isBanned({ allowed, match }: Check): boolean {
  return !allowed && match?.list === "bans";
}
