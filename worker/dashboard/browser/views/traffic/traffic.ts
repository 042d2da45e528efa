import type { Session } from "../../session.ts";
import type { Navigate, View } from "../view.ts";
import type { Status } from "../../../../../src/api/mod.ts";
import type {
  RefusalGroup,
  Stats,
  StatsRange,
  TrafficReport,
} from "../../../../../src/api/stats.ts";
import { ruleChart, total, trafficChart } from "./charts.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback, notice } from "../../ui/feedback.ts";
import { number, relative, time } from "../../ui/format.ts";
import {
  actions,
  button,
  card,
  code,
  disclosure,
  empty,
  options,
  page,
  table,
} from "../../ui/widgets.ts";

const REFUSALS_SHOWN = 10;
const PERCENT = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 3 });

export function trafficView(session: Session, navigate: Navigate): View {
  const range = el(
    "select",
    { "aria-label": "Time range" },
    options([
      ["1h", "Last hour"],
      ["6h", "Last 6 hours"],
      ["24h", "Last 24 hours"],
      ["7d", "Last 7 days"],
    ]),
  );
  range.value = "24h";
  range.addEventListener("change", open);
  const health = new Feedback();
  const feedback = new Feedback();
  const content = el("div", "stack");

  function open() {
    health.load(session.api.status(), (status) => health.show(healthNotices(status)));
    feedback.load(session.api.stats({ range: range.value as StatsRange }), draw);
  }

  function draw(stats: Stats) {
    if (!stats.enabled) {
      return fill(
        content,
        empty("Traffic counters are off", [
          "To turn them on, remove ",
          code("STATS_ENABLED"),
          " from the Worker's variables and keep its ",
          code("STATS"),
          " binding.",
        ]),
      );
    }
    const hasTraffic = stats.series.some(total);
    fill(content, [
      stats.delayMs > 60_000 && notice("warning", [
        `To keep within their daily budget, new counts arrive ${relative(stats.delayMs)}. `,
        "On a paid plan, raise ",
        code("STATS_WRITES_PER_DAY"),
        ".",
      ]),
      card(
        "Requests",
        hasTraffic ? [totals(stats), ...trafficChart(stats)] : [
          empty("No requests in this period", "Visit the site, wait half a minute, then refresh."),
        ],
      ),
      hasTraffic && card("Hits by rule", ruleChart(stats)),
      hasTraffic && card("Recent refusals", refusals(stats.refusals)),
    ]);
  }

  function refusals(requests: RefusalGroup[]) {
    if (requests.length === 0) {
      return [empty("Nothing was refused", "Refused requests appear here.")];
    }
    const headings = ["When", "Address", "Request", "Rule", "Actions"];
    const rows = requests.map(refusalRow);
    const older = rows.splice(REFUSALS_SHOWN);
    return [
      table(headings, rows),
      older.length > 0 && disclosure(`${older.length} older`, [table(headings, older)]),
    ];
  }

  function refusalRow({ time: when, ip, country, method, host, path, rule }: RefusalGroup) {
    const values = { ip: ip ?? "", method, host, path, country: country ?? "" };
    return [
      time(when),
      [ip ? code(ip) : "Unknown", country && el("span", "muted", ` ${country}`)],
      [code(`${method} ${path}`), el("small", "", host)],
      code(rule),
      ip && actions([
        button("Test", () => navigate("Test", values), { of: ip }),
        button("Ban", () => navigate("Bans", { ip }), { of: ip }),
      ]),
    ];
  }

  const children = [health.node, feedback.node, content];
  const tools = [range, button("Refresh", open)];
  return { node: page("Traffic", "What the gateway allowed and refused.", children, tools), open };
}

function totals({ series }: TrafficReport) {
  const allowed = series.reduce((sum, step) => sum + step.allowed, 0);
  const refused = series.reduce((sum, step) => sum + step.refused, 0);
  const figures = [
    ["Allowed", number(allowed), "allowed"],
    ["Refused", number(refused), "refused"],
    ["Share refused", PERCENT.format(refused / (allowed + refused))],
  ];
  return el(
    "dl",
    "totals",
    figures.map(([name, value, key]) =>
      el("div", "", [el("dt", "", [key && el("span", `key ${key}`), name]), el("dd", "", value)])
    ),
  );
}

function healthNotices({ version, failingFeeds, spread }: Status) {
  return [
    version === 0 && notice("plain", [
      "Nothing has been published, so the bundled rules apply. ",
      el("a", { href: "#rules" }, "Write your first rule"),
    ]),
    failingFeeds.length > 0 && notice("warning", [
      `Failing feeds keep their last good data: ${failingFeeds.join(", ")}. `,
      el("a", { href: "#lists" }, "See why"),
    ]),
    spread.error && notice("warning", `The latest change is spreading slowly: ${spread.error}`),
  ];
}
