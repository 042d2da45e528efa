import type { Action, Policy } from "../../../mod.ts";
import { clip } from "../../common/quote.ts";
import { type Fact, linesOf } from "../rule_files.ts";
import { note, print, tell } from "../terminal.ts";
import { counted, grouped, showProblem, table } from "../views.ts";
import type { Hits, ReplayCounts } from "./counts.ts";

const TITLES = {
  deny: "Would have refused",
  log: "Would have logged",
  limit: "Would have counted against a limit",
  allow: "Would have allowed",
};

const WITHOUT: Record<Fact, string> = {
  path: 'It was taken to be "/"',
  method: "No method condition held",
  host: "No host condition held. Give it with --host",
  country: "It was taken to be XX, unknown",
  asn: "No ASN matched",
  time: "The present was used",
  name: "No name was looked up",
};

interface Row extends Hits {
  readonly line: number | null;
  readonly action: Action;
  readonly text: string;
}

export function reportJson(counts: ReplayCounts, policy: Policy): object {
  return {
    requests: counts.requests,
    allowed: counts.requests - counts.refused,
    refused: counts.refused,
    period: counts.period,
    rules: ruleRows(counts),
    default: { action: policy.defaultAction, ...counts.byDefault },
    malformed: counts.malformed,
    missing: counts.missing.filter(({ requests }) => requests > 0).map((missing) => {
      return { ...missing, rules: missing.rules.map(({ line }) => line) };
    }),
    unreadable: counts.unreadable,
    problems: counts.problems,
  };
}

export function printReport(counts: ReplayCounts, { defaultAction }: Policy): void {
  const { requests, refused, period, unreadable } = counts;
  const share = (100 * refused / requests).toPrecision(3);
  print(
    `${counted(requests, "request")}: ${grouped(requests - refused)} allowed, `,
    [refused > 0 ? "red" : "green", `${grouped(refused)} refused`],
    refused > 0 ? ` (${share}%)` : "",
    unreadable > 0 ? ["yellow", `; ${counted(unreadable, "unreadable line")}`] : "",
  );
  if (period) print(`From ${period.from} to ${period.to}`.replaceAll(".000Z", "Z"));

  const rules = ruleRows(counts);
  const rows: Row[] = [
    ...rules,
    { line: null, action: defaultAction, text: `default ${defaultAction}`, ...counts.byDefault },
    { line: null, action: "deny", text: "a malformed path or host", ...counts.malformed },
  ];
  for (const [action, title] of Object.entries(TITLES)) {
    printSection(title, rows.filter((row) => row.action === action && row.requests > 0));
  }
  const idle = [...counts.byRule].filter(([, hits]) => hits.requests === 0).map(([rule]) => rule);
  if (idle.length > 0) {
    print();
    print(["bold", "Never applied: "], linesOf(idle));
  }

  for (const { fact, rules, requests } of counts.missing) {
    if (requests === 0) continue;
    const lack = `The log has no ${fact} for ${counted(requests, "request")}`;
    note(`${lack}, which affects ${linesOf(rules)}. ${WITHOUT[fact]}.`);
  }
  for (const problem of counts.problems) showProblem(tell, "warning", problem);
  const unshown = unreadable - counts.problems.length;
  if (unshown > 0) tell(`and ${counted(unshown, "more unreadable line")}`);
}

function ruleRows({ byRule }: ReplayCounts): Row[] {
  return Array.from(byRule, ([rule, hits]) => ({ ...rule.toJSON(), ...hits }));
}

function printSection(title: string, rows: Row[]): void {
  if (rows.length === 0) return;
  print();
  print(["bold", `${title}:`]);
  const lines = table(
    rows.map(({ requests, line, text, action, served }) => [
      grouped(requests),
      `${line === null ? "" : `line ${line}: `}${clip(text)}` +
      (action === "deny" && served > 0 ? ` (${grouped(served)} served at the time)` : ""),
    ]),
    [0],
  );
  rows.forEach(({ action, examples }, at) => {
    print(`  ${lines[at]}`);
    if (action !== "deny" && action !== "log") return;
    const indent = " ".repeat(lines[at].search(/\d {2}/) + 7);
    for (const { file, line, ip, request } of examples) {
      print(indent, ["dim", `${file}:${line}: ${ip} ${request}`]);
    }
  });
}
