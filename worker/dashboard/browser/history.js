/** @import { Api } from "./api.js" */
/** @import { View } from "./main.js" */
/** @import { Diff, DryRun, Outcome, Status, Version, VersionDetail } from "./types.d.ts" */
import { textDiff, verdictDiff } from "./diffs.js";
import { el, fill } from "./dom.js";
import { Feedback, warningNotice } from "./feedback.js";
import { time } from "./format.js";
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
} from "./widgets.js";

/**
 * @param {Api} api
 * @returns {View}
 */
export function historyView(api) {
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

  /** @type {(id: number | string) => Promise<VersionDetail>} */
  const fetchVersion = (id) => api.json(`/versions/${id}`);

  function reload() {
    return loading.load(api.json("/versions"), draw);
  }

  /** @param {{ versions: Version[] }} answer */
  function draw({ versions }) {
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

  /** @param {Version} version */
  function row({ id, time: when, summary, note, current }) {
    const of = `version ${id}`;
    return [
      [el("strong", "", `${id} `), current && badge("good", "In force")],
      id > 0 && time(when),
      [summary, note && el("small", "", note)],
      !current && actions([
        button("Compare", () => compareWithLatest(id), { of }),
        button("Restore", () => restoring.act(() => restore(id)), { of }),
      ]),
    ];
  }

  /** @param {number} id */
  function compareWithLatest(id) {
    from.value = String(id);
    to.selectedIndex = 0;
    comparison.querySelector("h2")?.focus();
    compare();
  }

  function compare() {
    /** @type {Promise<{ diff: Diff }>} */
    const verdicts = api.json("/diff", { query: { from: from.value, to: to.value } });
    const answers = Promise.all([verdicts, fetchVersion(from.value), fetchVersion(to.value)]);
    comparing.load(answers, ([{ diff }, before, after]) => {
      comparing.show([verdictDiff(diff), textDiff(before.text, after.text)]);
    });
  }

  /** @param {number} id */
  async function restore(id) {
    /** @type {Status} */
    const { version, etag: ifMatch } = await api.json("/status");
    const path = `/versions/${id}/restore`;
    /** @type {[DryRun, VersionDetail, VersionDetail]} */
    const [{ diff, warnings }, before, after] = await Promise.all([
      api.json(path, { method: "POST", query: { "dry-run": true }, ifMatch }),
      fetchVersion(version),
      fetchVersion(id),
    ]);
    const effects = [
      el(
        "p",
        "",
        "Its rules and uploaded lists come back as a new version. Bans stay as they are.",
      ),
      warningNotice(warnings),
      verdictDiff(diff),
      textDiff(before.text, after.text),
    ];
    if (!await confirmed(`Restore version ${id}?`, effects, "Restore")) return;
    /** @type {Outcome} */
    const outcome = await api.json(path, { method: "POST", ifMatch }).finally(reload);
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
