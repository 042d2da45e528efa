import type { CheckQuery } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback } from "../../ui/feedback.ts";
import {
  actions,
  card,
  disclosure,
  field,
  form,
  input,
  page,
  submitButton,
} from "../../ui/widgets.ts";
import { liftControls, type Lifter } from "../unblock/lift.ts";
import type { Navigate, View } from "../view.ts";
import { requestFact, verdictFacts } from "./verdict.ts";

export function checkView(session: Session, navigate: Navigate): View {
  const inputs: Record<keyof CheckQuery, HTMLInputElement> = {
    ip: input({ placeholder: "Your own" }),
    path: input({ placeholder: "/" }),
    method: input({ placeholder: "GET" }),
    host: input({ placeholder: location.hostname }),
    country: input({ maxlength: "2", placeholder: "Such as NL" }),
    asn: input({ inputmode: "numeric", placeholder: "Such as 64496" }),
    name: input(),
    now: input(),
  };
  const result = el("div", { class: "stack", role: "status" });
  const feedback = new Feedback();
  const lifting = new Feedback();
  const lifter: Lifter = { session, navigate, feedback: lifting, refresh: test };
  const more = disclosure("More about the request", [
    el("div", "fields narrow", [
      field("Method", inputs.method),
      field("Host", inputs.host),
      field("Reverse name", inputs.name, "Taken as verified."),
      field("Time", inputs.now, "Such as 2027-01-01T00:00:00Z."),
    ]),
  ]);

  function test(): Promise<void> {
    fill(result, []);
    lifting.show([]);
    return feedback.load(judge(), (card) => fill(result, card));
  }

  async function judge(): Promise<HTMLElement> {
    const query: CheckQuery = Object.fromEntries(
      Object.entries(inputs).map(([name, { value }]) => [name, value.trim()]),
    );
    const check = await session.api.check(query);
    return card("Result", [
      ...verdictFacts(check, navigate, [requestFact(check, query)]),
      ...await liftControls(check, lifter),
    ]);
  }

  return {
    node: page("Test an address", "See how the rules in force judge a request, and why.", [
      card("Request", [
        form(test, [
          el("div", "fields narrow", [
            field("Address", inputs.ip),
            field("Path", inputs.path),
            field("Country", inputs.country),
            field("ASN", inputs.asn),
          ]),
          more,
          actions([submitButton("Test")]),
        ]),
      ]),
      feedback.node,
      lifting.node,
      result,
    ]),
    open({ request }) {
      // An earlier verdict may no longer hold.
      for (const part of [feedback, lifting]) part.show([]);
      fill(result, []);
      if (!request) return;
      for (const [name, control] of Object.entries(inputs)) {
        control.value = String(request[name as keyof CheckQuery] ?? "");
      }
      more.open = Boolean(request.method || request.host);
      test();
    },
  };
}
