import type { RefusalGroup } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback } from "../../ui/feedback.ts";
import { number, time, whereFrom } from "../../ui/format.ts";
import {
  actions,
  badge,
  button,
  card,
  code,
  disclosure,
  empty,
  searchForm,
  table,
} from "../../ui/widgets.ts";
import { requestOf } from "../check/request.ts";
import type { Navigate } from "../view.ts";

const GROUPS_SHOWN = 8;
const HEADINGS = ["Latest", "Client", "Request", "Rule", "Count", "Actions"];

/** Recent refusals, one row for each client and rule. A search looks through the whole week. */
export function refusalsCard(session: Session, navigate: Navigate) {
  let recent: readonly RefusalGroup[] = [];
  const content = el("div", "stack");
  const feedback = new Feedback();
  const search = searchForm("Search refusals", "Address, reference, path or rule", update);

  function update(): void {
    const text = search.text();
    const found = text
      ? session.api.refusals({ search: text })
      : Promise.resolve({ refusals: recent });
    feedback.load(found, ({ refusals }) => {
      if (refusals.length > 0) return draw(refusals);
      fill(
        content,
        text ? nothingFound(text) : empty("Nothing was refused", "Refused requests appear here."),
      );
    });
  }

  function nothingFound(client: string) {
    return empty("No kept refusal matches", [
      "An address or reference can still be traced. ",
      button("Look it up", () => navigate("Unblock", { client }), { kind: "link" }),
    ]);
  }

  function draw(groups: readonly RefusalGroup[]): void {
    const older = groups.slice(GROUPS_SHOWN);
    fill(content, [
      table(HEADINGS, groups.slice(0, GROUPS_SHOWN).map(row)),
      older.length > 0 &&
      disclosure(`${older.length} older`, () => [table(HEADINGS, older.map(row))]),
    ]);
  }

  function row(group: RefusalGroup) {
    const { ip, client, method, host, path, earlierPaths, rule, refusal, count, firstTime } = group;
    const others = earlierPaths.length > 0 &&
      el("small", { title: earlierPaths.join("\n") }, "and other paths");
    return [
      time(group.time),
      [client ? code(client) : "Unknown", el("small", "", whereFrom(group))],
      [code(`${method} ${path}`), el("small", "", host), others],
      [code(rule), refusal === "over-limit" && el("div", "", badge("warning", "Over the limit"))],
      [number(count), count > 1 && el("small", "", ["first ", time(firstTime)])],
      ip && client && actions([
        button("Test", () => navigate("Test", { request: requestOf(group) }), { of: client }),
        button("Unblock", () => navigate("Unblock", { client: group.reference ?? ip }), {
          of: client,
        }),
        button("Ban", () => navigate("Bans", { client }), { of: client, kind: "bans" }),
      ]),
    ];
  }

  return {
    node: card("Recent refusals", [search.node, feedback.node, content]),
    show(groups: readonly RefusalGroup[]): void {
      recent = groups;
      update();
    },
  };
}
