// Who and what is busiest, with Test and Ban beside each.

import type { CheckQuery, Source, TopEntry, TrafficReport } from "../../api.ts";
import { type Child, el } from "../../ui/dom.ts";
import { countryName, plural, whereFrom } from "../../ui/format.ts";
import { actions, button, card, code, empty } from "../../ui/widgets.ts";
import { requestOf } from "../check/request.ts";
import type { Navigate } from "../view.ts";
import { type Bar, barList } from "./charts.ts";

const CLIENTS_SHOWN = 8;
const OTHERS_SHOWN = 5;

export function busiestClients(
  { top, sources, keepsAddresses }: TrafficReport,
  navigate: Navigate,
) {
  const bars = top.clients.map((entry) => clientBar(entry, sources[entry.value], navigate));
  return card("Busiest clients", [
    keepsAddresses ? barList(bars, CLIENTS_SHOWN, "client") : empty("Addresses are not kept", [
      "The Worker has ",
      code("STATS_KEEP_ADDRESSES"),
      " set to false.",
    ]),
  ]);
}

export function ruleMatches({ matches, sources }: TrafficReport, navigate: Navigate) {
  return matches.length > 0 && card(
    "Who matched log and ban rules",
    matches.map(({ rule, clients }) =>
      el("div", "stack", [
        el("h3", "", code(rule)),
        barList(
          clients.map((entry) => clientBar(entry, sources[entry.value], navigate)),
          3,
          "client",
        ),
      ])
    ),
  );
}

/** Paths, countries and ASNs. To ban one is to write a rule, so that leads to a preview. */
export function busiestOthers({ top }: TrafficReport, navigate: Navigate): HTMLElement[] {
  function bar(
    entry: TopEntry<unknown>,
    label: Child[],
    name: string,
    request: CheckQuery,
    rule: string,
  ): Bar {
    const controls = actions([
      button("Test", () => navigate("Test", { request }), { of: name }),
      button("Ban", () => navigate("Rules", { addition: { rule } }), { of: name, kind: "writes" }),
    ]);
    return { counts: entry, label, controls };
  }
  const paths = top.paths.map((entry) => {
    const path = entry.value;
    return bar(entry, [code(path)], path, { path }, `deny all path ${pathPattern(path)}`);
  });
  const countries = top.countries.map((entry) => {
    const country = entry.value;
    const label = [`${countryName(country)} (${country})`];
    return bar(entry, label, country, { country }, `deny country ${country}`);
  });
  const asns = top.asns.map((entry) => {
    const asn = entry.value;
    return bar(entry, [code(`AS${asn}`)], `AS${asn}`, { asn }, `deny asn ${asn}`);
  });
  const list = (bars: Bar[], one: string, many?: string) =>
    bars.length > 0
      ? barList(bars, OTHERS_SHOWN, one, many)
      : el("p", "muted", `${plural(0, one, many)} in this period.`);
  return [
    card("Busiest paths", [list(paths, "path")]),
    card("Busiest countries", [list(countries, "country", "countries")]),
    card("Busiest networks", [list(asns, "network")]),
  ];
}

function clientBar(entry: TopEntry, source: Source, navigate: Navigate): Bar {
  const client = entry.value;
  return {
    counts: entry,
    label: [code(client), el("span", "muted", ` ${whereFrom(source)}`)],
    controls: actions([
      button("Test", () => navigate("Test", { request: requestOf(source) }), { of: client }),
      button("Ban", () => navigate("Bans", { client }), { of: client, kind: "bans" }),
    ]),
  };
}

/**
 * A visitor chose this path, so whatever means something in a rule is escaped. Rules decode escapes.
 * A path that was clipped becomes a prefix.
 */
function pathPattern(path: string): string {
  const start = path.replace(/(%[\da-f]{0,2})*…$/i, "");
  const escaped = start.replace(
    /[ !"#*,;?\\]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return start === path ? escaped : `${escaped}*`;
}
