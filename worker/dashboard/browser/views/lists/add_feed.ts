import {
  feedLines,
  type WellKnownFeed,
  wellKnownFeeds,
} from "../../../../../src/feeds/well_known.ts";
import { quoteWord } from "../../../../../src/policy/language/words.ts";
import { el, fill } from "../../ui/dom.ts";
import { notice } from "../../ui/feedback.ts";
import {
  actions,
  field,
  form,
  input,
  NAME_PATTERN,
  options,
  submitButton,
} from "../../ui/widgets.ts";
import type { Addition } from "../../editor/additions.ts";
import type { Navigate } from "../view.ts";

/** Writes ordinary `list` lines, and a rule that uses them, into the editor. */
export function feedForm(navigate: Navigate): HTMLFormElement {
  const known = wellKnownFeeds();
  const choice = el("select", "", [
    ...options([["", "Another feed, or a DNS name"]]),
    ...(["deny", "allow"] as const).map((use) =>
      el(
        "optgroup",
        { label: use === "deny" ? "Usually refused" : "Usually allowed" },
        options(known.filter((feed) => feed.use === use).map(({ title }) => [title, title])),
      )
    ),
  ]);
  const name = input({ required: true, maxlength: "64", pattern: NAME_PATTERN });
  const url = input({ required: true, pattern: "\\s*(https?://|dns:)\\S+\\s*", inputmode: "url" });
  const every = input({ pattern: "\\s*(\\d+[smhdw])+\\s*" });
  const action = el(
    "select",
    "",
    options([["deny", "Refuse them"], ["allow", "Allow them"], ["log", "Only log them"], [
      "",
      "Add no rule",
    ]]),
  );
  const ownFields = el("fieldset", "fields", [
    field("List name", name),
    field("URL", url, "Or dns:home.example.com, for a dynamic DNS name."),
    field("Fetch every (optional)", every, "Such as 15m or 1d."),
  ]);
  const about = el("div", "stack");
  const lines = el("pre", { hidden: true });

  const chosen = () => known.find(({ title }) => title === choice.value);

  function addition(): Addition {
    const feed = chosen();
    const names = feed ? Object.keys(feed.lists) : [name.value];
    const source = /["#“”]/.test(url.value) ? quoteWord(url.value.trim()) : url.value.trim();
    const interval = every.value.trim() && ` every ${every.value.trim()}`;
    return {
      feeds: feed ? feedLines(feed) : [`list ${name.value} from ${source}${interval}`],
      rule: action.value && `${action.value} ${names.map((each) => `list ${each}`).join(" ")}`,
    };
  }

  function update({ target }: Event): void {
    const feed = chosen();
    if (target === choice && feed) action.value = feed.use;
    ownFields.hidden = ownFields.disabled = feed !== undefined;
    fill(about, feed ? describe(feed) : []);
    const { feeds = [], rule } = addition();
    lines.hidden = !node.checkValidity();
    fill(lines, [...feeds, rule].join("\n").trim());
  }

  const node = form(() => navigate("Rules", { addition: addition() }), [
    el("div", "fields", [field("Feed", choice), field("Its addresses", action)]),
    ownFields,
    about,
    lines,
    actions([submitButton("Add to the rules")]),
  ]);
  node.addEventListener("input", update);
  return node;
}

function describe({ summary, terms, termsUrl, mayBeEmpty }: WellKnownFeed) {
  const link = termsUrl &&
    el("a", { href: termsUrl, target: "_blank", rel: "noreferrer" }, "Read them");
  return [
    el("p", "", [summary, mayBeEmpty && " It is sometimes empty."]),
    notice("plain", [el("strong", "", "Terms: "), terms, " ", link]),
  ];
}
