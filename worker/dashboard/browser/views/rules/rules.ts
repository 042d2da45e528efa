import { ApiError, isApiError } from "../../api.ts";
import { withAddition } from "../../editor/additions.ts";
import { Editor } from "../../editor/editor.ts";
import type { Session } from "../../session.ts";
import { changeView, textDiff } from "../../ui/diffs.ts";
import { type Child, el, fill } from "../../ui/dom.ts";
import { Feedback, notice } from "../../ui/feedback.ts";
import { plural } from "../../ui/format.ts";
import {
  actions,
  badge,
  button,
  card,
  code,
  confirmed,
  disclosure,
  field,
  form,
  input,
  page,
  submitButton,
  table,
} from "../../ui/widgets.ts";
import type { View } from "../view.ts";
import { EXAMPLES } from "./examples.ts";
import { importForm } from "./import.ts";
import { asMarks, liveMarks, newFeedLines } from "./live_check.ts";

const PAUSE_BEFORE_CHECK_MS = 700;
/** A longer text keeps the gateway's writer busy, so it is checked only in a preview. */
const MAX_LIVE_LENGTH = 100_000;

interface Published {
  text: string;
  etag: string;
}

export function rulesView(session: Session): View {
  /** What the edits started from. */
  let base: Published = { text: "", etag: "" };
  let uploadedLists: string[] = [];
  /** Counts edits and previews, so that a live check that they have overtaken is dropped. */
  let generation = 0;
  let wasReadOnly = false;
  const editor = new Editor({ onEdit, onSubmit: preview, uploadedLists: () => uploadedLists });
  const state = el("span");
  const note = input({ maxlength: "200" });
  const allowEmpty = input({ type: "checkbox" });
  const allowEmptyOption = el("label", { class: "option", hidden: true }, [
    allowEmpty,
    "Accept a new feed that is empty for now",
  ]);
  const panel = el("div", "stack");
  const loading = new Feedback();
  const feedback = new Feedback();
  const publishing = new Feedback();

  const hasUnsavedEdits = () => editor.text !== base.text;

  function onEdit(): void {
    const isEdited = hasUnsavedEdits();
    fill(state, isEdited ? badge("warning", "Unpublished edits") : badge("good", "In force"));
    allowEmptyOption.hidden = newFeedLines(editor.text, base.text).length === 0;
    fill(panel, []);
    feedback.show([]);
    publishing.show([]);
    checkSoon(isEdited ? PAUSE_BEFORE_CHECK_MS : 0);
  }

  function checkSoon(pauseMs: number): void {
    const mine = ++generation;
    setTimeout(async () => {
      if (mine !== generation || !session.canWrite || editor.text.length > MAX_LIVE_LENGTH) return;
      // Only a courtesy: a preview reports whatever makes this fail.
      const marks = await liveMarks(session.api, editor.text, base.text).catch(() => undefined);
      if (marks && mine === generation) editor.mark(marks);
    }, pauseMs);
  }

  async function fetchPublished(): Promise<Published> {
    const { text, etag } = await session.api.policy();
    // The editor holds only line feeds.
    return { text: text.replace(/\r\n?/g, "\n"), etag };
  }

  function adopt(published: Published): void {
    base = published;
    editor.load(published.text, wasReadOnly = !session.canWrite);
    onEdit();
  }

  /** Runs a step on the editor's text, and shows faults at their lines and a clash as a choice. */
  async function explaining(step: (text: string) => Promise<void>): Promise<void> {
    const { text } = editor;
    generation++;
    try {
      await step(text);
    } catch (error) {
      if (isApiError(error, "stale")) return await explainStale();
      if (!(error instanceof ApiError) || error.problems.length === 0 || editor.text !== text) {
        throw error;
      }
      editor.mark(asMarks(error.problems, "bad"));
      editor.goTo(error.problems[0]);
      const errors = plural(error.problems.length, "error");
      feedback.show(notice("bad", `Fix ${errors} before publishing.`));
    }
  }

  async function explainStale(): Promise<void> {
    const theirs = await fetchPublished();
    if (theirs.etag !== base.etag) return showConflict(theirs);
    fill(panel, []);
    const cause =
      "A list or ban changed after the preview, so nothing was published. Preview again.";
    feedback.show(notice("bad", cause));
  }

  function preview(): void {
    if (session.canWrite) feedback.act(() => explaining(showPreview));
  }

  async function showPreview(text: string): Promise<void> {
    const query = { "allow-empty": !allowEmptyOption.hidden && allowEmpty.checked };
    const { warnings, diff, previewTag } = await session.api
      .publish(text, { ...query, "dry-run": true, ifMatch: base.etag });
    if (editor.text !== text) return;
    editor.mark(asMarks(warnings, "warning"));
    const lockout = warnings.find(({ code }) => code === "self-lockout")?.message;

    async function publish(): Promise<void> {
      const { version, etag, warnings } = await session.api
        .publish(text, { ...query, note: note.value, ifMatch: previewTag ?? base.etag });
      base = { text, etag: etag.replaceAll('"', "") };
      note.value = "";
      allowEmpty.checked = false;
      onEdit();
      if (editor.text === text) editor.mark(asMarks(warnings, "warning"));
      publishing.succeed(`Published as version ${version}.`);
    }

    async function submit(): Promise<void> {
      if (lockout && !await confirmed("Refuse your own address?", lockout, "Publish")) return;
      await explaining(publish);
    }

    showPanel("Preview", [
      warnings.length > 0 &&
      notice("warning", `The rules draw ${plural(warnings.length, "warning")}, shown above.`),
      changeView(diff!, { before: base.text, after: text }),
      hasUnsavedEdits() && form(() => publishing.act(submit), [
        field("Note for the history (optional)", note),
        actions([submitButton("Publish")]),
      ]),
    ]);
  }

  function showConflict(theirs: Published): void {
    // As after a publish whose answer was lost.
    if (theirs.text === editor.text) return adopt(theirs);
    function keepMine(): void {
      base = theirs;
      onEdit();
      preview();
    }
    showPanel("Someone else has published", [
      el("p", "", "Your edits are still in the editor. Copy in what you want of their changes:"),
      textDiff(base.text, theirs.text),
      actions([button("Preview mine over theirs", keepMine), button("Use theirs", discard)]),
    ]);
  }

  function showImport(): void {
    showPanel("Import a server's configuration", [
      importForm(session, (text) => editor.replace(text)),
    ]);
  }

  function showPanel(title: string, children: Child[]): void {
    fill(panel, card(title, children));
    panel.querySelector("h2")?.focus({ preventScroll: true });
    panel.scrollIntoView({ block: "nearest" });
  }

  function discard(): Promise<void> {
    return feedback.act(async () => {
      const result = "The editor goes back to the rules in force.";
      if (hasUnsavedEdits() && !await confirmed("Discard your edits?", result, "Discard")) return;
      adopt(await fetchPublished());
    });
  }

  const examples = EXAMPLES.map(([rule, meaning]) => [code(rule), meaning]);
  return {
    node: page("Rules", "The first rule that matches decides. Nothing changes until you publish.", [
      loading.node,
      editor.node,
      allowEmptyOption,
      el("div", "actions writes", [
        button("Preview changes", preview, { kind: "primary" }),
        button("Discard edits", discard),
        button("Import", showImport),
        el("small", "shortcut", "Ctrl or ⌘ + Enter previews"),
      ]),
      feedback.node,
      panel,
      publishing.node,
      disclosure("Examples", [table(["Rule", "Meaning"], examples)]),
    ], [state]),
    hasUnsavedEdits,
    open({ line, addition }) {
      session.api.lists().then(({ lists }) => {
        uploadedLists = lists.filter(({ feed }) => !feed).map(({ name }) => name);
      }, () => {/* Completion does without them. */});
      const known = base;
      loading.load(fetchPublished(), (published) => {
        // A publish that ended meanwhile is newer than this answer.
        const isNew = base === known && published.etag !== base.etag;
        if (isNew && hasUnsavedEdits()) showConflict(published);
        else if (isNew || (wasReadOnly && session.canWrite)) adopt(published);
        if (line) editor.goTo({ line });
        if (!addition) return;
        editor.replace(withAddition(editor.text, addition));
        preview();
      });
    },
  };
}
