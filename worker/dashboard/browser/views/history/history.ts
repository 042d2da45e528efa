import type { Session } from "../../session.ts";
import type { View } from "../view.ts";
import type { Versions, VersionView } from "../../api.ts";
import { changeView } from "../../ui/diffs.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback, warningNotice } from "../../ui/feedback.ts";
import { time } from "../../ui/format.ts";
import {
  actions,
  badge,
  button,
  card,
  confirmed,
  empty,
  field,
  form,
  options,
  page,
  submitButton,
  table,
} from "../../ui/widgets.ts";

export function historyView(session: Session): View {
  const from = el("select");
  const to = el("select");
  const content = el("div");
  const loading = new Feedback();
  const comparing = new Feedback();
  const restoring = new Feedback();
  const comparison = card("Compare", [
    form(compare, [
      el("div", "fields", [field("From", from), field("To", to)]),
      actions([submitButton("Compare")]),
    ]),
    comparing.node,
  ]);
  comparison.hidden = true;

  function reload() {
    return loading.load(session.api.versions(), draw);
  }

  function draw({ versions }: Versions) {
    comparison.hidden = versions.length < 2;
    comparing.show([]);
    for (const select of [from, to]) {
      fill(select, options(versions.map(({ id, summary }) => [String(id), `${id}: ${summary}`])));
    }
    from.selectedIndex = 1;
    if (versions.every(({ id }) => id === 0)) {
      return fill(
        content,
        empty("No changes yet", "Each publish, upload and restore is kept here."),
      );
    }
    fill(content, table(["Version", "When", "Change", "Actions"], versions.map(row)));
  }

  function row({ id, time: when, summary, note, by, current }: VersionView) {
    const of = `version ${id}`;
    return [
      [el("strong", "", `${id} `), current && badge("good", "In force")],
      id > 0 ? [time(when), by && el("small", "", `by ${by}`)] : [],
      [summary, note && el("small", "", note)],
      !current && actions([
        button("Compare", () => compareWithLatest(id), { of }),
        button("Restore", () => restoring.act(() => restore(id)), { of, kind: "writes" }),
      ]),
    ];
  }

  function compareWithLatest(id: number) {
    from.value = String(id);
    to.selectedIndex = 0;
    comparison.querySelector("h2")?.focus();
    compare();
  }

  function compare() {
    const { api } = session;
    const answers = Promise.all([
      api.diff({ from: from.value, to: to.value }),
      api.version(Number(from.value)),
      api.version(Number(to.value)),
    ]);
    comparing.load(answers, ([{ diff }, before, after]) => {
      comparing.show(changeView(diff, { before: before.text, after: after.text }));
    });
  }

  async function restore(id: number) {
    const { api } = session;
    const { version, etag: ifMatch } = await api.status();
    const [{ diff, warnings, previewTag }, before, after] = await Promise.all([
      api.restore(id, { "dry-run": true, ifMatch }),
      api.version(version),
      api.version(id),
    ]);
    const effects = [
      el(
        "p",
        "",
        "Its rules and uploaded lists come back as a new version. Bans stay as they are.",
      ),
      warningNotice(warnings),
      changeView(diff!, { before: before.text, after: after.text }),
    ];
    if (!await confirmed(`Restore version ${id}?`, effects, "Restore")) return;
    const outcome = await api.restore(id, { ifMatch: previewTag }).finally(reload);
    restoring.succeed(`Restored version ${id} as version ${outcome.version}.`, outcome.warnings);
  }

  return {
    node: page("History", "Compare versions, or bring one back.", [
      comparison,
      card("Versions", [loading.node, restoring.node, content]),
    ]),
    open: reload,
  };
}
