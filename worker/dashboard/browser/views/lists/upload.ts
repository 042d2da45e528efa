import type { Session } from "../../session.ts";
import type { ListView, Uploaded } from "../../api.ts";
import { LIST_FORMATS } from "../../../../../src/lists/mod.ts";
import { changeView } from "../../ui/diffs.ts";
import { el } from "../../ui/dom.ts";
import { Feedback, notice, warningNotice } from "../../ui/feedback.ts";
import { fileOrText } from "../../ui/file_or_text.ts";
import { addresses, plural } from "../../ui/format.ts";
import {
  actions,
  button,
  code,
  confirmed,
  disclosure,
  field,
  form,
  input,
  NAME_PATTERN,
  options,
  submitButton,
  VERBATIM,
} from "../../ui/widgets.ts";

export function listSize(list: ListView) {
  const { entries, skipped, reservedDropped } = list;
  return [
    plural(entries, "entry", "entries"),
    el("small", "", addresses(list)),
    skipped > 0 && el("small", "", `${plural(skipped, "unreadable line")} skipped`),
    reservedDropped > 0 && el("small", "", `${plural(reservedDropped, "reserved range")} dropped`),
  ];
}

export function uploadForm(session: Session, onUploaded: () => Promise<void>) {
  const name = input({ required: true, maxlength: "64", pattern: NAME_PATTERN });
  const source = fileOrText(
    "File",
    "Or paste addresses",
    "Text, CSV, JSON, YAML or a firewall's export, gzipped or not.",
  );
  const note = input({ maxlength: "200" });
  const format = el("select", "", options([["", "Detect"]]));
  format.append(...options(LIST_FORMATS.map((name) => [name, name])));
  const column = input();
  const where = el("textarea", { rows: "1", ...VERBATIM });
  const key = el("textarea", { rows: "1", ...VERBATIM });
  const minScore = input({ inputmode: "decimal" });
  const skipProblems = input({ type: "checkbox" });
  const allowEmpty = input({ type: "checkbox" });
  const feedback = new Feedback();

  async function send(isPreview: boolean): Promise<void> {
    const { api } = session;
    const body = source.body();
    const listName = name.value;
    const query = {
      note: note.value,
      format: format.value,
      column: column.value.trim(),
      where: linesOf(where),
      key: linesOf(key),
      "min-score": minScore.value.trim(),
      "skip-problems": skipProblems.checked,
      "allow-empty": allowEmpty.checked,
    };
    const [preview, { lists }] = await Promise.all([
      api.uploadList(listName, body, { ...query, "dry-run": true }),
      api.lists(),
    ]);
    if (isPreview) return feedback.show(report(preview));

    const old = lists.find((list) => list.name === listName);
    if (old) {
      const loss = el(
        "p",
        "",
        `It now has ${addresses(old)}. They will be replaced, not added to.`,
      );
      if (
        !await confirmed(`Replace the list ${listName}?`, [loss, ...report(preview)], "Replace")
      ) return;
    } else if (preview.warnings.some(({ code }) => code === "wide" || code === "merged")) {
      if (!await confirmed(`Upload ${listName} as it was read?`, report(preview), "Upload")) return;
    }
    const answer = await api.uploadList(listName, body, { ...query, ifMatch: preview.previewTag });
    node.reset();
    await onUploaded();
    feedback.show(report(answer));
  }

  const preview = () => node.reportValidity() && feedback.act(() => send(true));
  const node = form(() => feedback.act(() => send(false)), [
    el("div", "fields", [
      field("Name", name, "Letters, digits, dots, dashes and underscores."),
      source.fileField,
      field("Note (optional)", note),
    ]),
    source.textField,
    disclosure("Reading options", [
      el("div", "fields", [
        field("Format", format),
        field("Column", column, "By name or number."),
        field("Minimum score", minScore),
        field("Filters", where, "One a line, such as service=S3,EC2."),
        field("JSON keys", key, "One a line."),
      ]),
      el("label", "option", [skipProblems, "Skip unreadable lines"]),
      el("label", "option", [allowEmpty, "Accept an empty list"]),
    ]),
    actions([submitButton("Upload"), button("Preview", preview)]),
    feedback.node,
  ]);
  return { node, hasUnsavedEdits: () => source.text.value.trim() !== "" };
}

function linesOf(area: HTMLTextAreaElement) {
  return area.value.split("\n").map((line) => line.trim());
}

function report({ list, warnings, problems, diff }: Uploaded) {
  const size = `${plural(list.entries, "entry", "entries")} (${
    addresses(list)
  }), read as ${list.format}`;
  return [
    notice(diff ? "plain" : "good", [
      `${diff ? "Not saved yet:" : "Uploaded"} ${list.name} with ${size}.`,
      ...list.inUse
        ? []
        : [" It has no effect without a rule such as ", code(`deny list ${list.name}`), "."],
    ]),
    warningNotice([...warnings, ...problems]),
    diff && list.inUse && changeView(diff),
  ];
}
