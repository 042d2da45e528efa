import { type Finding, type Trace, traceRefusal } from "../../../../../src/api/trace.ts";
import type { RefusalGroup } from "../../api.ts";
import type { Session } from "../../session.ts";
import { type Child, el, fill } from "../../ui/dom.ts";
import { Feedback, notice } from "../../ui/feedback.ts";
import { plural, time, whereFrom } from "../../ui/format.ts";
import { actions, button, card, code, facts, page, searchForm } from "../../ui/widgets.ts";
import { requestFact, verdictFacts } from "../check/verdict.ts";
import type { Navigate, View } from "../view.ts";
import { exceptionControl, liftControls, type Lifter } from "./lift.ts";

const CAUSES: Record<RefusalGroup["refusal"], string> = {
  "denied": "A rule, a ban or the default refused it.",
  "over-limit": "It went over a limit, which passes by itself.",
  "no-address": "The request came with no client address, so no rule could judge it.",
  "bad-request": "Its path or host could not be judged safely. No rule was the cause.",
  "unavailable": "The gateway could not load its rules or count a limit. No rule was the cause.",
};

export function unblockView(session: Session, navigate: Navigate): View {
  const search = searchForm("Address or reference", "Address or reference", () => {
    lifting.show([]);
    lookUp();
  });
  const results = el("div", "stack");
  const loading = new Feedback();
  const lifting = new Feedback();
  const lifter: Lifter = { session, navigate, feedback: lifting, refresh: lookUp };

  async function lookUp(): Promise<void> {
    fill(results, []);
    if (!search.text()) return;
    const cards = traceRefusal(session.api, search.text()).then(traceCards);
    await loading.load(cards, (children) => fill(results, children));
  }

  async function traceCards(trace: Trace): Promise<Child[]> {
    return [
      await referenceCard(trace),
      ...await Promise.all(trace.findings.map((finding) => findingCard(finding, trace))),
    ];
  }

  async function referenceCard({ ip, reference, ruleThen }: Trace) {
    const isInForce = ruleThen &&
      (await session.api.policy()).text.split(/[\r\n]/).some((line) => line.trim() === ruleThen);
    return reference && card("The reference", [
      facts([
        ["Address", ip ? [code(ip), el("span", "muted", ` ${whereFrom(reference)}`)] : []],
        ["Refused", [time(new Date(reference.time).toISOString())]],
        ["Cause", [ruleThen ? code(ruleThen) : CAUSES[reference.refusal]]],
      ]),
      ip && ruleThen &&
      (isInForce
        ? exceptionControl(ip, ruleThen, lifter)
        : notice("plain", "That rule has since been changed or removed.")),
    ]);
  }

  async function findingCard({ refused, request, check }: Finding, { reference, ruleThen }: Trace) {
    const test = button("Test with other facts", () => navigate("Test", { request }), {
      kind: "link",
    });
    const where = whereFrom(request);
    const history: [string, Child[]][] = [
      requestFact(check, request),
      ["Location", where ? [where] : []],
      [
        "Was refused",
        refused
          ? [
            `${plural(refused.count, "time")}, latest `,
            time(refused.time),
            " by ",
            code(refused.rule),
          ]
          : [],
      ],
    ];
    // A test takes no quota, so it passes a limit that the visitor is over.
    const limit = check.limits.find(({ text }) => text === refused?.rule);
    return card(refused ? `Refused on ${refused.path}` : "By the rules in force", [
      ...verdictFacts(check, navigate, history),
      !refused && !reference && check.allowed && notice("plain", [
        "No refusal of this address is kept. If it is refused on some path, ask the visitor for the ",
        "reference on the refusal page.",
      ]),
      check.allowed && limit && notice("warning", CAUSES["over-limit"]),
      ...check.allowed && limit && !ruleThen
        ? [exceptionControl(check.ip, limit.text, lifter)]
        : await liftControls(check, lifter),
      actions([test]),
    ]);
  }

  return {
    node: page("Unblock", "Find out why a visitor was refused, and let them in.", [
      card("Visitor", [
        search.node,
        el(
          "p",
          "muted",
          "The refusal page shows both. A reference works even if the refusal was not kept.",
        ),
      ]),
      loading.node,
      lifting.node,
      results,
    ]),
    open({ client }) {
      if (client) search.control.value = client;
      else search.control.focus();
      lifting.show([]);
      lookUp();
    },
  };
}
