import { ApiError } from "../api.ts";
import { el } from "./dom.ts";
import { field, input, VERBATIM } from "./widgets.ts";

/** Two fields, of which the operator fills in one. */
export function fileOrText(fileLabel: string, textLabel: string, hint?: string) {
  const file = input({ type: "file" });
  const text = el("textarea", { rows: "3", ...VERBATIM });
  return {
    fileField: field(fileLabel, file, hint),
    textField: field(textLabel, text),
    text,
    body(): Blob | string {
      const chosen = file.files?.[0];
      if (chosen && text.value.trim()) {
        throw new ApiError("bad-request", "Give a file or pasted text, not both.");
      }
      return chosen ?? text.value;
    },
  };
}
