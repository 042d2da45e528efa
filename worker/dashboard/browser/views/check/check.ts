import type { Session } from "../../session.ts";
import type { Child } from "../../ui/dom.ts";
import type { Navigate, View } from "../view.ts";
import type { Check, RuleView } from "../../../../../src/api/mod.ts";
import { el } from "../../ui/dom.ts";
import { Feedback, notice } from "../../ui/feedback.ts";
import {
  actions,
  badge,
  button,
  card,
  code,
  disclosure,
  field,
  form,
  input,
  page,
  submitButton,
} from "../../ui/widgets.ts";

export function checkView(session: Session, navigate: Navigate): View {
  const inputs = {
    ip: input({ placeholder: "Your own" }),
    path: input({ placeholder: "/" }),
    method: input({ placeholder: "GET" }),
    host: input({ placeholder: location.hostname }),
    country: input({ maxlength: "2" }),
    asn: input({ inputmode: "numeric" }),
    name: input(),
    now: input(),
  };
  const feedback = new Feedback();
  const more = disclosure("More about the request", [
    el("div", "fields", [
      field("Method", inputs.method),
      field("Host", inputs.host),
      field("Country", inputs.country, "Two letters, such as NL."),
      field("ASN", inputs.asn, "A number, such as 64496."),
      field("Reverse name", inputs.name, "Taken as verified."),
      field("Time", inputs.now, "Such as 2027-01-01T00:00:00Z."),
    ]),
  ]);

  function test() {
    const query = Object.fromEntries(
      Object.entries(inputs).map(([name, { value }]) => [name, value]),
    );
    feedback.load(session.api.check(query), (check) => feedback.show(result(check)));
  }

  function ruleLine({ line, text }: RuleView) {
    const edit = () => navigate("Rules", { line: String(line) });
    return el("div", "", [
      code(text),
      " ",
      line ? button(`Line ${line}`, edit, { kind: "link" }) : "(automatic)",
    ]);
  }

  function result({ ip, allowed, rule, reason, match, logged, limits, needsName }: Check) {
    const facts: [string, Child[]][] = [
      ["Verdict", [allowed ? badge("good", "Allowed") : badge("bad", "Refused")]],
      ["Address", [code(ip)]],
      ["Decided by", [rule ? ruleLine(rule) : reason]],
      ["Matched", match ? [code(match.block), match.list && ` in the list ${match.list}`] : []],
      ["Logged by", logged.map(ruleLine)],
      ["Limited by", limits.map(ruleLine)],
    ];
    const known = facts.filter(([, value]) => value.length > 0);
    return card("Result", [
      el(
        "dl",
        "facts",
        known.flatMap(([name, value]) => [el("dt", "", name), el("dd", "", value)]),
      ),
      needsName && notice("warning", "A reverse name could change this verdict. Give one to see."),
    ]);
  }

  return {
    node: page("Test an address", "See how the rules in force judge a request, and why.", [
      card("Request", [
        form(test, [
          el("div", "fields", [field("Address", inputs.ip), field("Path", inputs.path)]),
          more,
          actions([submitButton("Test")]),
        ]),
      ]),
      feedback.node,
    ]),
    open(values) {
      // An earlier verdict may no longer hold.
      feedback.show([]);
      if (!values.ip) return;
      for (const [name, control] of Object.entries(inputs)) control.value = values[name] ?? "";
      more.open = true;
      test();
    },
  };
}
