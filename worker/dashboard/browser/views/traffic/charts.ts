import { DAY_MS } from "../../../../../src/common/time.ts";
import type { Counts, TrafficReport, TrafficStep } from "../../api.ts";
import { type Child, el } from "../../ui/dom.ts";
import { number, plural } from "../../ui/format.ts";
import { code, disclosure, table } from "../../ui/widgets.ts";

const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
const TIME = new Intl.DateTimeFormat(undefined, CLOCK);
const DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });
const DAY_AND_TIME = new Intl.DateTimeFormat(undefined, { weekday: "short", ...CLOCK });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact" });
const TICKS = 4;
const RULES_SHOWN = 8;

/** One row of a ranking. */
export interface Bar {
  counts: Counts;
  label: Child[];
  controls?: HTMLElement;
}

export function total({ allowed, refused }: Counts) {
  return allowed + refused;
}

/** Stacked columns, with the same figures as a table. */
export function trafficChart({ series, stepMs }: TrafficReport) {
  const peak = series.reduce((most, step) => total(step) > total(most) ? step : most);
  const top = roundUp(total(peak));
  const summary = `Requests in steps of ${plural(stepMs / 60_000, "minute")}. ` +
    `The busiest is ${describe(peak)}.`;
  const columns = series.map((step) =>
    el("div", { title: describe(step) }, segments(step, top, "height"))
  );
  const tickFormat = series.length * stepMs > DAY_MS ? DAY : TIME;
  const ticks = Array.from({ length: TICKS }, (_, at) => {
    const { time } = series[at * series.length / TICKS];
    return el("span", "", tickFormat.format(new Date(time)));
  });
  const rows = series.map(({ time, allowed, refused }) => [
    DAY_AND_TIME.format(new Date(time)),
    number(allowed),
    number(refused),
  ]);
  return [
    el("div", { class: "chart", role: "img", "aria-label": summary }, [
      el("div", "scale", [top, top / 2, 0].map((value) => el("span", "", COMPACT.format(value)))),
      el("div", "columns", columns),
      el("div", "ticks", ticks),
    ]),
    disclosure("Show as a table", [table(["From", "Allowed", "Refused"], rows.reverse())]),
  ];
}

export function ruleChart({ rules, otherHits }: TrafficReport) {
  const bars = rules.map((hits) => ({ counts: hits, label: [code(hits.rule)] }));
  return [
    barList(bars, RULES_SHOWN, "rule"),
    otherHits > 0 && el("p", "muted", `Quieter rules had ${plural(otherHits, "hit")} in all.`),
  ];
}

/** Bars under their figures in words, busiest first. Those past `shown` are folded away. */
export function barList(bars: Bar[], shown: number, one: string, many = `${one}s`) {
  const row = ({ counts, label, controls }: Bar) =>
    el("li", "", [
      el("span", "label", label),
      el("span", "figures muted", inWords(counts)),
      el("div", "bar", segments(counts, total(bars[0].counts), "width")),
      controls,
    ]);
  const rest = bars.slice(shown);
  return el("div", "stack", [
    el("ul", "hits", bars.slice(0, shown).map(row)),
    rest.length > 0 &&
    disclosure(
      plural(rest.length, `more ${one}`, `more ${many}`),
      () => [el("ul", "hits", rest.map(row))],
    ),
  ]);
}

function segments(counts: Counts, full: number, dimension: "width" | "height") {
  return kindsIn(counts).map((kind) => {
    const segment = el("span", kind);
    segment.style[dimension] = `${100 * counts[kind] / full}%`;
    return segment;
  });
}

function kindsIn(counts: Counts) {
  return (["allowed", "refused"] as const).filter((kind) => counts[kind] > 0);
}

function inWords(counts: Counts) {
  return kindsIn(counts).map((kind) => `${number(counts[kind])} ${kind}`).join(", ");
}

function describe(step: TrafficStep) {
  return `${DAY_AND_TIME.format(new Date(step.time))}: ${inWords(step) || "no requests"}`;
}

/** A round number, at least `value`, whose half is whole. */
function roundUp(value: number) {
  const unit = 2 * 10 ** Math.max(0, Math.floor(Math.log10(value / 8)));
  return Math.max(unit, Math.ceil(value / unit) * unit);
}
