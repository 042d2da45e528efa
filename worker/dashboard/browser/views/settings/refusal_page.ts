import { isApiError } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback } from "../../ui/feedback.ts";
import { fileOrText } from "../../ui/file_or_text.ts";
import {
  actions,
  badge,
  button,
  card,
  code,
  confirmed,
  disclosure,
  form,
  submitButton,
} from "../../ui/widgets.ts";
import type { View } from "../view.ts";

const PLACEHOLDERS = ["address", "reference", "time", "contact", "status", "title", "message"];

export function refusalPageCard(session: Session): View {
  /** The operator's own page, if one is in use. */
  let current: string | undefined;
  const source = fileOrText("HTML file", "Or paste HTML");
  const state = el("div", "stack");
  const loading = new Feedback();
  const feedback = new Feedback();
  const reset = button("Use the built-in page", () => feedback.act(remove));
  const uploading = form(() => feedback.act(upload), [
    el("p", "muted", [
      "In your own page, these are replaced with text:",
      ...PLACEHOLDERS.flatMap((name) => [" ", code(`{{${name}}}`)]),
    ]),
    source.fileField,
    source.textField,
    actions([submitButton("Upload page"), reset]),
  ]);
  uploading.classList.add("writes");

  function reload(): Promise<void> {
    const page = session.api.refusalPage().catch((error) => {
      if (!isApiError(error, "not-found")) throw error;
      return undefined;
    });
    return loading.load(page, (html) => {
      current = html;
      reset.hidden = html === undefined;
      fill(
        state,
        html === undefined
          ? el("p", "", [
            badge("plain", "Built-in"),
            " It shows the visitor's address, a reference, the time, and the contact that ",
            code('option contact "help@example.com"'),
            " names in the rules.",
          ])
          : [
            el("p", "", badge("good", "Your own page")),
            disclosure("Its source", [el("pre", { tabindex: "0" }, html)]),
          ],
      );
    });
  }

  async function upload(): Promise<void> {
    const body = source.body();
    const loss = "The page in use is not kept in the history.";
    if (current !== undefined && !await confirmed("Replace your refusal page?", loss, "Replace")) {
      return;
    }
    const { warnings } = await session.api.setRefusalPage(body);
    uploading.reset();
    await reload();
    feedback.succeed("Refused browsers now get your page.", warnings);
  }

  async function remove(): Promise<void> {
    const loss = "Your page is deleted, and is not kept in the history.";
    if (!await confirmed("Use the built-in page?", loss, "Delete mine")) return;
    const { warnings } = await session.api.deleteRefusalPage();
    await reload();
    feedback.succeed("Refused browsers now get the built-in page.", warnings);
  }

  return {
    node: card("Refusal page", [loading.node, state, uploading, feedback.node]),
    open: reload,
    hasUnsavedEdits: () => source.text.value.trim() !== "",
  };
}
