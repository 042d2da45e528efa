import type { Stats, StatsRange, Status, TrafficReport } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback, notice } from "../../ui/feedback.ts";
import { number } from "../../ui/format.ts";
import { button, card, code, empty, options, page } from "../../ui/widgets.ts";
import type { Navigate, View } from "../view.ts";
import { busiestClients, busiestOthers, ruleMatches } from "./busiest.ts";
import { ruleChart, total, trafficChart } from "./charts.ts";
import { refusalsCard } from "./refusals.ts";

const ESTIMATED = "The figures on this page are estimates. There was more traffic than the " +
  "counters' budget allows, so a sample was counted and scaled up.";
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
  const refusals = refusalsCard(session, navigate);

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
    if (!stats.series.some(total)) {
      const advice = "Visit the site, wait half a minute, then refresh.";
      return fill(content, card("Requests", [empty("No requests in this period", advice)]));
    }
    const [paths, countries, networks] = busiestOthers(stats, navigate);
    refusals.show(stats.refusals);
    fill(content, [
      card("Requests", [
        totals(stats),
        ...trafficChart(stats),
        stats.estimated && el("small", "", ESTIMATED),
      ]),
      busiestClients(stats, navigate),
      el("div", "pair", [paths, card("Hits by rule", ruleChart(stats))]),
      el("div", "pair", [countries, networks]),
      ruleMatches(stats, navigate),
      refusals.node,
    ]);
  }

  const children = [health.node, feedback.node, content];
  const tools = [range, button("Refresh", open)];
  return { node: page("Traffic", "What the gateway allowed and refused.", children, tools), open };
}

function totals({ series, estimated }: TrafficReport) {
  const allowed = series.reduce((sum, step) => sum + step.allowed, 0);
  const refused = series.reduce((sum, step) => sum + step.refused, 0);
  const about = estimated ? "≈" : "";
  const figures = [
    ["Allowed", about + number(allowed), "allowed"],
    ["Refused", about + number(refused), "refused"],
    ["Share refused", about + PERCENT.format(refused / (allowed + refused))],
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
