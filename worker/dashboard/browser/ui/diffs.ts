import type { ChangedLine, PolicyDiff } from "../../../../src/policy/analysis/diff.ts";
import { el } from "./dom.ts";
import { notice } from "./feedback.ts";
import { addresses, plural } from "./format.ts";
import { diffLines } from "./line_diff.ts";
import { badge, code, disclosure } from "./widgets.ts";

const CONTEXT_LINES = 2;
const LINES_SHOWN = 2_000;
const BLOCKS_SHOWN = 12;
const TAGS = { " ": "div", "-": "del", "+": "ins" } as const;

/** Each changed line with a sentence on what it does. The exact breakdown is there on request. */
export function changeView(diff: PolicyDiff, texts?: { before: string; after: string }) {
  const { exact, notes, changes, summary: { lines = [], omitted = 0 } = {} } = diff;
  const remarks = [...exact ? [] : ["This comparison is not exact."], ...notes];
  const none = exact ? "No request gets a different verdict." : "No change of verdict was found.";
  return el("div", "stack", [
    el("ul", "changes", lines.map(changedLine)),
    omitted > 0 && el("p", "muted", `${plural(omitted, "more rule")} changed.`),
    remarks.length > 0 && notice(exact ? "plain" : "warning", remarks.join(" ")),
    changes.length === 0 && el("p", "muted", none),
    el("div", "folds", [
      changes.length > 0 &&
      disclosure("Exact breakdown", () => changes.map(verdictChange), lines.length === 0),
      texts && texts.before !== texts.after &&
      disclosure(
        "Changes to the text",
        () => [textDiff(texts.before, texts.after)],
        lines.length === 0,
      ),
    ]),
  ]);
}

function changedLine({ kind, before, after, sentence }: ChangedLine) {
  const isSame = kind === "moved" || kind === "list";
  const place = after?.line ?? before?.line;
  return el("li", "", [
    el("p", "", [el("strong", "", sentence), !!place && el("span", "muted", ` Line ${place}`)]),
    el(
      "div",
      "text-diff",
      isSame ? el("div", "", `${kind === "moved" ? "↕" : " "} ${(after ?? before)?.text}`) : [
        before && el("del", "", `- ${before.text}`),
        after && el("ins", "", `+ ${after.text}`),
      ],
    ),
  ]);
}

function verdictChange(change: PolicyDiff["changes"][number]) {
  const { to, when, blocks, truncated } = change;
  const rest = blocks.slice(BLOCKS_SHOWN);
  return el("div", "change", [
    el("p", "", [
      to === "allow" ? badge("good", "Newly allowed") : badge("bad", "Newly refused"),
      ` ${addresses(change)}`,
    ]),
    when !== "always" && el("p", "", [el("span", "muted", "When "), code(when)]),
    el("p", "blocks", blocks.slice(0, BLOCKS_SHOWN).map(code)),
    rest.length > 0 &&
    disclosure(plural(rest.length, "more block"), [el("p", "blocks", rest.map(code))]),
    truncated && el("p", "muted", "There are more blocks than are listed. The count covers all."),
  ]);
}

/** The changed lines, with a little context. */
export function textDiff(before: string, after: string) {
  const lines = diffLines(linesOf(before), linesOf(after));
  const isShown = lines.map((_, at) =>
    lines.slice(Math.max(0, at - CONTEXT_LINES), at + CONTEXT_LINES + 1).some(({ sign }) =>
      sign !== " "
    )
  );
  if (!isShown.includes(true)) return el("p", "muted", "The rule text is the same.");
  const shown = lines.flatMap((line, at) => {
    if (isShown[at]) return [line];
    return at === 0 || isShown[at - 1] ? [{ ...line, text: "⋯" }] : [];
  });
  const rest = shown.splice(LINES_SHOWN);
  return el("div", "text-diff", [
    ...shown.map(({ sign, text }) => el(TAGS[sign], "", `${sign} ${text}`)),
    rest.length > 0 && el("div", "", `  And ${plural(rest.length, "more line")}.`),
  ]);
}

function linesOf(text: string) {
  return text.trimEnd().split(/\r\n?|\n/);
}
