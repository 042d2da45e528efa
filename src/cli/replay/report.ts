import type { Action, Policy } from "../../../mod.ts";
import { clip } from "../../common/quote.ts";
import { type Fact, linesOf } from "../rule_files.ts";
import { note, print, tell } from "../terminal.ts";
import { counted, grouped, showProblem, table } from "../views.ts";
import type { Hits, ReplayCounts } from "./counts.ts";
import type { Enforcer, Stop } from "./enforcer.ts";

const STOPS_SHOWN = 20;

const TITLES: Record<Action, string> = {
  deny: "Would have refused",
  log: "Would have logged",
  limit: "Would have counted against a limit",
  ban: "Would have counted towards a ban",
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

export function reportJson(counts: ReplayCounts, policy: Policy, enforcer?: Enforcer): object {
  return {
    requests: counts.requests,
    allowed: counts.requests - counts.refused,
    refused: counts.refused,
    period: counts.period,
    rules: Array.from(counts.byRule, ([rule, hits]) => {
      const refused = (rule.action === "deny" ? hits : counts.stoppedBy.get(rule))?.requests ?? 0;
      return { ...rule.toJSON(), ...hits, refused };
    }),
    stopped: enforcer?.stops.map(stopJson) ?? [],
    default: { action: policy.defaultAction, ...counts.byDefault },
    malformed: counts.malformed,
    missing: counts.missing.filter(({ requests }) => requests > 0).map((missing) => {
      return { ...missing, rules: missing.rules.map(({ line }) => line) };
    }),
    notes: doubtNotes(counts, enforcer),
    unreadable: counts.unreadable,
    problems: counts.problems,
  };
}

export function printReport(
  counts: ReplayCounts,
  { defaultAction }: Policy,
  enforcer?: Enforcer,
): void {
  const { requests, refused, period, unreadable } = counts;
  const share = (100 * refused / requests).toPrecision(3);
  print(
    `${counted(requests, "request")}: ${grouped(requests - refused)} allowed, `,
    [refused > 0 ? "red" : "green", `${grouped(refused)} refused`],
    refused > 0 ? ` (${share}%)` : "",
    unreadable > 0 ? ["yellow", `; ${counted(unreadable, "unreadable line")}`] : "",
  );
  if (period) print(`From ${period.from} to ${period.to}`.replaceAll(".000Z", "Z"));

  const rows: Row[] = [
    ...Array.from(counts.byRule).flatMap(([rule, hits]): Row[] => {
      const stopped = counts.stoppedBy.get(rule);
      const refusals: Row[] = stopped ? [{ ...rule.toJSON(), ...stopped, action: "deny" }] : [];
      // A rule that bans at once refuses all that it matches.
      return rule.action === "ban" && rule.decides
        ? refusals
        : [...refusals, { ...rule.toJSON(), ...hits }];
    }),
    { line: null, action: defaultAction, text: `default ${defaultAction}`, ...counts.byDefault },
    { line: null, action: "deny", text: "a malformed path or host", ...counts.malformed },
  ];
  for (const [action, title] of Object.entries(TITLES)) {
    printSection(title, rows.filter((row) => row.action === action && row.requests > 0));
  }
  if (enforcer) printStops(enforcer);
  const idle = [...counts.byRule].filter(([rule, hits]) =>
    hits.requests === 0 && !counts.stoppedBy.has(rule)
  ).map(([rule]) => rule);
  if (idle.length > 0) {
    print();
    print(["bold", "Never applied: "], linesOf(idle));
  }

  for (const { fact, rules, requests } of counts.missing) {
    if (requests === 0) continue;
    const lack = `The log has no ${fact} for ${counted(requests, "request")}`;
    note(`${lack}, which affects ${linesOf(rules)}. ${WITHOUT[fact]}.`);
  }
  for (const text of doubtNotes(counts, enforcer)) note(text);
  for (const problem of counts.problems) showProblem(tell, "warning", problem);
  const unshown = unreadable - counts.problems.length;
  if (unshown > 0) tell(`and ${counted(unshown, "more unreadable line")}`);
}

export function formatTime(time: number): string {
  return new Date(time).toISOString().replace(".000Z", "Z");
}

/** What may make the result differ from what a guard would have done. */
function doubtNotes({ doubts }: ReplayCounts, enforcer?: Enforcer): string[] {
  const { untimed = 0, restarts = 0 } = enforcer ?? {};
  const settle = "To judge the client behind your proxies, name them with --proxy.";
  return [
    doubts.several > 0 &&
    `The first of several addresses was judged on ${counted(doubts.several, "line")}. ${settle}`,
    doubts.forwarded > 0 &&
    `X-Forwarded-For names another client on ${
      counted(doubts.forwarded, "line")
    }, and was not trusted. ${settle}`,
    untimed > 0 &&
    `The log has no time for ${counted(untimed, "request")}, which no rate or ban counted.`,
    restarts > 0 &&
    `The log's clock goes back ${
      counted(restarts, "time")
    }, and counting began anew there. Give each file as a LOG of its own.`,
    enforcer?.isTruncated && "More clients were stopped than are listed.",
  ].filter((text) => typeof text === "string");
}

function stopJson({ client, rule, at, until, place, refused, served, bans }: Stop): object {
  const [from, to] = [at, until].map((time) => new Date(time).toISOString());
  return { client, rule, from, to, ...place, refused, served, bans };
}

function printStops({ stops }: Enforcer): void {
  if (stops.length === 0) return;
  const busiest = new Set(stops.toSorted((a, b) => b.refused - a.refused).slice(0, STOPS_SHOWN));
  const rows = stops.filter((stop) => busiest.has(stop)).map((stop) => [
    stop.client,
    stop.bans === 0 ? "limited" : stop.bans === 1 ? "banned" : `banned ${stop.bans} times`,
    formatTime(stop.at),
    formatTime(stop.until),
    grouped(stop.refused),
    grouped(stop.served),
    String(stop.rule.line ?? ""),
  ]);
  print();
  print([
    "bold",
    `Would have stopped ${counted(new Set(stops.map(({ client }) => client)).size, "client")}:`,
  ]);
  const header = ["Client", "Was", "From", "To", "Refused", "Served", "Line"];
  for (const line of table([header, ...rows], [4, 5, 6])) print(`  ${line}`);
  const unshown = stops.length - rows.length;
  if (unshown > 0) print(`  and ${grouped(unshown)} more with fewer refusals; --json lists all`);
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
