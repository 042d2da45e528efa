import type { Session } from "../../session.ts";
import type { View } from "../view.ts";
import { ApiError, isApiError } from "../../../../../src/api/mod.ts";
import { textDiff, verdictDiff } from "../../ui/diffs.ts";
import { type Child, el, fill } from "../../ui/dom.ts";
import { Editor } from "../../editor/editor.ts";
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

type Published = { text: string; etag: string };

const EXAMPLES = [
  ["allow 192.0.2.0/24 2001:db8::/32", "Lets these blocks in."],
  ["deny all path /admin/* status 404", "Hides a path from everyone else."],
  ["deny country KP method POST PUT", "Refuses by country and method."],
  ["list bad from https://feeds.example/bad.txt every 1h", "Follows a feed."],
  ["deny list bad", "Refuses a feed or an uploaded list."],
  ["log asn 64496", "Counts matches without refusing them."],
  ["limit all concurrent 2 path /download/*", "Caps each client's requests in flight."],
  ["default deny", "Decides when no rule matches."],
];

export function rulesView(session: Session): View {
  /** What the edits started from. */
  let base = { text: "", etag: "" };
  const editor = new Editor(onEdit);
  const state = el("span");
  const note = input({ maxlength: "200" });
  const panel = el("div", "stack");
  const loading = new Feedback();
  const feedback = new Feedback();
  const publishing = new Feedback();

  const hasUnsavedEdits = () => editor.text !== base.text;
  const preview = () => feedback.act(() => explaining(showPreview));

  function onEdit() {
    fill(
      state,
      hasUnsavedEdits() ? badge("warning", "Unpublished edits") : badge("plain", "In force"),
    );
    fill(panel, []);
    feedback.show([]);
    publishing.show([]);
  }

  async function fetchPublished(): Promise<Published> {
    const { text, etag } = await session.api.policy();
    // The editor holds only line feeds.
    return { text: text.replace(/\r\n?/g, "\n"), etag };
  }

  function adopt(published: Published) {
    base = published;
    editor.text = published.text;
    onEdit();
    // Only a courtesy: a preview reports whatever makes this fail.
    dryRun(published.text).then(({ warnings }) => {
      if (editor.text === published.text) editor.mark(warnings, "warning");
    }, () => {});
  }

  function dryRun(body: string) {
    return session.api.publish(body, { "dry-run": true, ifMatch: base.etag });
  }

  /** Runs a step on the editor's text, and shows faults at their lines and a clash as a choice. */
  async function explaining(step: (text: string) => Promise<void>) {
    const { text } = editor;
    try {
      await step(text);
    } catch (error) {
      if (isApiError(error, "stale")) return showConflict(await fetchPublished());
      if (!(error instanceof ApiError) || error.problems.length === 0 || editor.text !== text) {
        throw error;
      }
      editor.mark(error.problems, "bad");
      editor.goTo(error.problems[0]);
      feedback.show(
        notice("bad", `Fix ${plural(error.problems.length, "error")} before publishing.`),
      );
    }
  }

  async function showPreview(text: string) {
    const { warnings, diff } = await dryRun(text);
    if (editor.text !== text) return;
    editor.mark(warnings, "warning");
    const lockout = warnings.find(({ code }) => code === "self-lockout")?.message;

    async function submit() {
      if (lockout && !await confirmed("Refuse your own address?", lockout, "Publish")) return;
      await explaining(publish);
    }

    showPanel("Preview", [
      diff && verdictDiff(diff),
      textDiff(base.text, text),
      hasUnsavedEdits() && form(() => publishing.act(submit), [
        field("Note for the history (optional)", note),
        actions([submitButton("Publish")]),
      ]),
    ]);
  }

  async function publish(text: string) {
    const query = { note: note.value, ifMatch: base.etag };
    const { version, etag, warnings } = await session.api.publish(text, query);
    base = { text, etag: etag.replaceAll('"', "") };
    note.value = "";
    onEdit();
    if (editor.text === text) editor.mark(warnings, "warning");
    publishing.succeed(`Published as version ${version}.`);
  }

  function showConflict(theirs: Published) {
    // As after a publish whose answer was lost.
    if (theirs.text === editor.text) return adopt(theirs);
    function keepMine() {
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

  function showPanel(title: string, children: Child[]) {
    fill(panel, card(title, children));
    panel.querySelector("h2")?.focus({ preventScroll: true });
    panel.scrollIntoView({ block: "nearest" });
  }

  function discard() {
    return feedback.act(async () => {
      const result = "The editor goes back to the rules in force.";
      if (hasUnsavedEdits() && !await confirmed("Discard your edits?", result, "Discard")) return;
      adopt(await fetchPublished());
    });
  }

  editor.node.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) preview();
  });

  const examples = EXAMPLES.map(([rule, meaning]) => [code(rule), meaning]);
  return {
    node: page("Rules", "The first rule that matches decides. Nothing changes until you publish.", [
      loading.node,
      editor.node,
      actions([
        button("Preview changes", preview, { kind: "primary" }),
        button("Discard edits", discard),
        el("small", "shortcut", "Ctrl or ⌘ + Enter previews"),
      ]),
      feedback.node,
      panel,
      publishing.node,
      disclosure("Examples", [table(["Rule", "Meaning"], examples)]),
    ], [state]),
    hasUnsavedEdits,
    open({ line }) {
      const known = base;
      loading.load(fetchPublished(), (published) => {
        // A publish that ended meanwhile is newer than this answer.
        if (base === known && published.etag !== base.etag) {
          if (hasUnsavedEdits()) showConflict(published);
          else adopt(published);
        }
        if (line) editor.goTo({ line: Number(line) });
      });
    },
  };
}
