import type { Dialect } from "../../../../../src/dialects/from_dialect.ts";
import { ApiError, type Translation } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el } from "../../ui/dom.ts";
import { Feedback, notice, problemList, warningNotice } from "../../ui/feedback.ts";
import { fileOrText } from "../../ui/file_or_text.ts";
import { actions, button, field, form, input, options, submitButton } from "../../ui/widgets.ts";

const FORMATS: Record<Dialect, string> = {
  "nginx": "nginx",
  "apache": "Apache, or .htaccess",
  "netty": "Netty ipfilter",
  "jetty": "Jetty IPAccessHandler: XML",
  "jetty-inet": "Jetty InetAccessHandler: XML or ini",
};

/** Translates a server's configuration, and hands the rule text to `use`. */
export function importForm(session: Session, use: (text: string) => void): HTMLFormElement {
  const format = el("select", "", options(Object.entries(FORMATS)));
  const source = fileOrText("Configuration file", "Or paste the configuration");
  const base = input({ placeholder: "/" });
  const baseField = field(
    "Folder",
    base,
    "For an .htaccess file: the URL path at which it stands.",
  );
  const feedback = new Feedback();

  async function translate(partial: boolean): Promise<void> {
    const query = {
      format: format.value as Dialect,
      base: baseField.hidden ? undefined : base.value.trim(),
      partial: partial || undefined,
    };
    try {
      feedback.show(result(await session.api.translate(source.body(), query)));
    } catch (error) {
      const problems = error instanceof ApiError ? error.problems : [];
      const canSkip = !partial && ["nginx", "apache"].includes(query.format) &&
        problems.length > 0 && problems.every(({ code }) => code === "untranslatable");
      if (!canSkip) throw error;
      feedback.show([
        notice("bad", ["These lines cannot become rules.", problemList(problems)]),
        actions([button("Translate the rest", () => feedback.act(() => translate(true)))]),
      ]);
    }
  }

  function result({ text, warnings }: Translation) {
    const leftOut = warnings.filter(({ code }) => code === "left-out");
    return [
      leftOut.length > 0 && notice("bad", [
        el(
          "strong",
          "",
          "Left out, so the gateway will not enforce these. Keep them on the server.",
        ),
        problemList(leftOut),
      ]),
      warningNotice(warnings.filter((warning) => !leftOut.includes(warning))),
      el("pre", { tabindex: "0" }, text),
      actions([button("Replace the editor's text", () => use(text), { kind: "primary" })]),
    ];
  }

  const node = form(() => feedback.act(() => translate(false)), [
    el("div", "fields", [field("Server", format), source.fileField, baseField]),
    source.textField,
    actions([submitButton("Translate")]),
    feedback.node,
  ]);
  baseField.hidden = true;
  node.addEventListener("input", () => {
    baseField.hidden = format.value !== "apache";
    feedback.show([]);
  });
  return node;
}
