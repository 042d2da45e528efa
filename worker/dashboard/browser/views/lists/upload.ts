import type { Session } from "../../session.ts";
import { isApiError, type ListView, type Uploaded } from "../../../../../src/api/mod.ts";
import { LIST_FORMATS } from "../../../../../src/lists/mod.ts";
import { verdictDiff } from "../../ui/diffs.ts";
import { el } from "../../ui/dom.ts";
import { Feedback, notice, warningNotice } from "../../ui/feedback.ts";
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
  options,
  submitButton,
  VERBATIM,
} from "../../ui/widgets.ts";

/** The list's ETag, unless there is no such list. */
export async function listEtag(session: Session, name: string) {
  try {
    return (await session.api.downloadList(name)).etag;
  } catch (error) {
    if (!isApiError(error, "not-found")) throw error;
  }
}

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
  const name = input({ required: true, maxlength: "64", pattern: "[A-Za-z0-9][\\w.\\-]*" });
  const file = input({ type: "file" });
  const pasted = el("textarea", { rows: "3", ...VERBATIM });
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

  async function send(dryRun: boolean) {
    const chosen = file.files?.[0];
    if (chosen && pasted.value.trim()) {
      return feedback.show(notice("bad", "Give a file or pasted addresses, not both."));
    }
    const ifMatch = dryRun ? undefined : await listEtag(session, name.value);
    const effect = "A list of this name exists. Its addresses will be replaced, not added to.";
    if (ifMatch && !await confirmed(`Replace the list ${name.value}?`, effect, "Replace")) return;

    const query = {
      "dry-run": dryRun,
      note: note.value,
      format: format.value,
      column: column.value.trim(),
      where: linesOf(where),
      key: linesOf(key),
      "min-score": minScore.value.trim(),
      "skip-problems": skipProblems.checked,
      "allow-empty": allowEmpty.checked,
    };
    const body = chosen ?? pasted.value;
    const answer = await session.api.uploadList(name.value, body, { ...query, ifMatch });
    if (!dryRun) {
      node.reset();
      await onUploaded();
    }
    feedback.show(report(answer));
  }

  const preview = () => node.reportValidity() && feedback.act(() => send(true));
  const node = form(() => feedback.act(() => send(false)), [
    el("div", "fields", [
      field("Name", name, "Letters, digits, dots, dashes and underscores."),
      field("File", file, "Text, CSV or JSON, gzipped or not."),
      field("Note (optional)", note),
    ]),
    field("Or paste addresses", pasted),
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
  return { node, hasUnsavedEdits: () => pasted.value.trim() !== "" };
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
    diff && verdictDiff(diff),
  ];
}
