// The commands that show the state of a gateway and its traffic.

import type { Counts, RefusalGroup, TopEntry, TrafficReport } from "../../api/mod.ts";
import { clip } from "../../common/quote.ts";
import { counted, grouped } from "../../common/words.ts";
import { type Command, EXIT, findingIf } from "../command.ts";
import { note, print, printJson } from "../terminal.ts";
import { printTable, table } from "../views.ts";
import { connect, TIMEOUT_FLAG } from "./gateway.ts";

const RANGES = ["1h", "6h", "24h", "7d"] as const;
const DEFAULT_ROWS = 10;

export const status: Command = {
  name: "status",
  operands: "",
  summary: "Show what is in force, and whether anything is wrong",
  details: "The exit code is 1 if a feed is failing, or a change could not be spread.",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate status"],

  async run(args) {
    const gateway = connect(args);
    const answer = await gateway.status();
    const { version, etag, lists, bans, failingFeeds, spread, caller, token } = answer;
    const spreading = spread.error
      ? `failing: ${spread.error}`
      : spread.pending
      ? "under way"
      : "done";
    const rows = [
      ["Gateway:", gateway.origin],
      ["Version:", version === 0 ? "0, the bundled rules" : String(version)],
      ["ETag:", etag],
      ["Lists:", grouped(lists)],
      ["Bans:", grouped(bans)],
      ["Failing feeds:", failingFeeds.join(", ") || "none"],
      ["Spread to KV:", spreading],
      ["Your address:", caller ?? "unknown"],
      ["Your token:", `${token.name}, with the scope ${token.scope}`],
    ];
    if (args.json) printJson(answer);
    else for (const line of table(rows)) print(line);
    return findingIf(failingFeeds.length > 0 || spread.error !== null);
  },
};

export const stats: Command = {
  name: "stats",
  operands: "",
  summary: "Show the busiest clients, paths, countries, ASNs and rules",
  flags: {
    range: { value: "RANGE", help: `How far back to look: ${RANGES.join(", ")} (default 24h)` },
    top: { value: "N", help: `The most rows in each table (default ${DEFAULT_ROWS})` },
    ...TIMEOUT_FLAG,
  },
  examples: ["ipgate stats", "ipgate stats --range 1h --top 3"],

  async run(args) {
    const [range, rows] = [args.oneOf("range", RANGES) ?? "24h", args.integer("top")];
    const report = await connect(args).stats({ range });
    if (args.json) printJson(report);
    else if (report.enabled) printReport(report, range, rows ?? DEFAULT_ROWS);
    else print("This gateway's counters are turned off.");
    return EXIT.success;
  },
};

function printReport(report: TrafficReport, range: string, maxRows: number): void {
  const { series, top, sources, estimated } = report;
  const total = (field: keyof Counts): number => series.reduce((sum, step) => sum + step[field], 0);
  const [allowed, refused] = [total("allowed"), total("refused")];
  print(
    `${estimated ? "About " : ""}${counted(allowed + refused, "request")} in ${range}: ` +
      `${grouped(allowed)} allowed, ${grouped(refused)} refused`,
  );
  const section = <Value>(
    title: string,
    entries: TopEntry<Value>[],
    name: (value: Value) => string,
  ) => {
    if (entries.length === 0 || maxRows === 0) return;
    const rows = entries.slice(0, maxRows)
      .map(({ allowed, refused, value }) => [grouped(allowed), grouped(refused), name(value)]);
    print();
    printTable([["ALLOWED", "REFUSED", title], ...rows], [0, 1]);
  };
  const withSource = (client: string): string => `${client}  ${sourceOf(sources[client])}`;
  section("CLIENT", top.clients, withSource);
  section("PATH", top.paths, clip);
  section("COUNTRY", top.countries, String);
  section("ASN", top.asns, (asn) => `AS${asn}`);
  section("RULE", report.rules.map((hits) => ({ ...hits, value: hits.rule })), clip);
  for (const { rule, clients } of report.matches) {
    section(`MATCHED ${clip(rule)}`, clients, withSource);
  }
  if (estimated) note("These figures are estimates, scaled up from a sample.");
  if (!report.keepsAddresses) note("This gateway keeps no addresses, so no client is named.");
}

function sourceOf(source: Pick<RefusalGroup, "country" | "asn"> | undefined): string {
  return [source?.country, source?.asn && `AS${source.asn}`].filter(Boolean).join(" ");
}

export const refusals: Command = {
  name: "refusals",
  operands: "[SEARCH]",
  summary: "Show who was refused lately, and by which rule",
  details: "SEARCH is an address, block or reference, or text in a path, host, rule or country.",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate refusals", "ipgate refusals 203.0.113.0/24"],

  async run(args) {
    const answer = await connect(args).refusals({ search: args.operands[0] });
    const rows = answer.refusals.map((group) => [
      group.time,
      grouped(group.count),
      group.ip ?? "unknown",
      sourceOf(group),
      clip(`${group.method} ${group.path}`),
      clip(group.rule),
    ]);
    if (args.json) printJson(answer);
    else if (rows.length === 0) print("No such refusal is kept.");
    else printTable([["LAST", "TIMES", "ADDRESS", "SOURCE", "REQUEST", "RULE"], ...rows], [1]);
    return EXIT.success;
  },
};
