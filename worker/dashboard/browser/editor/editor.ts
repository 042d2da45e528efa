import { acceptCompletion, autocompletion } from "@codemirror/autocomplete";
import { history, historyKeymap, standardKeymap, toggleComment } from "@codemirror/commands";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { el, fill } from "../ui/dom.ts";
import { plural } from "../ui/format.ts";
import { button } from "../ui/widgets.ts";
import { ruleLanguage } from "./language.ts";
import { fixButton, type Mark, marksField, setMarks } from "./marks.ts";
import { replaceText } from "./replace.ts";

const MAX_LINES_LISTED = 20;

export interface EditorOptions {
  onEdit(): void;
  onSubmit(): void;
  uploadedLists(): readonly string[];
}

/** The rules in CodeMirror, with a summary of their errors and warnings below. */
export class Editor {
  readonly #view = new EditorView({
    extensions: [nonceExtension(), EditorView.editable.of(false)],
  });
  readonly #summary = el("ul", { class: "marks", "aria-label": "Errors and warnings" });
  readonly #extensions: Extension;
  readonly node = el("div", "stack", [el("div", "editor", this.#view.dom), this.#summary]);

  constructor({ onEdit, onSubmit, uploadedLists }: EditorOptions) {
    this.#extensions = [
      nonceExtension(),
      lineNumbers(),
      history(),
      EditorView.lineWrapping,
      ruleLanguage(uploadedLists),
      autocompletion({ icons: false, selectOnOpen: false }),
      marksField,
      keymap.of([
        { key: "Mod-Enter", run: () => (onSubmit(), true) },
        { key: "Mod-/", run: toggleComment },
        // With no completion chosen, Tab leaves the editor.
        { key: "Tab", run: acceptCompletion },
        ...standardKeymap,
        ...historyKeymap,
      ]),
      EditorView.contentAttributes.of({ "aria-label": "Rules" }),
      EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (!docChanged) return;
        this.node.classList.add("unchecked");
        onEdit();
      }),
    ];
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** Starts afresh, with no marks and nothing to undo. */
  load(text: string, isReadOnly: boolean): void {
    const extensions = [this.#extensions, EditorState.readOnly.of(isReadOnly)];
    this.#view.setState(EditorState.create({ doc: text, extensions }));
    this.mark([]);
  }

  /** An edit like any other, which can be undone. */
  replace(text: string): void {
    replaceText(this.#view, text.replace(/\r\n?/g, "\n"));
  }

  mark(marks: readonly Mark[]): void {
    const view = this.#view;
    view.dispatch({ effects: setMarks.of(marks) });
    view.contentDOM.ariaInvalid = String(marks.some(({ tone }) => tone === "bad"));
    this.node.classList.remove("unchecked");
    fill(this.#summary, [
      this.#linesWith(marks, "bad", "error"),
      this.#linesWith(marks, "warning", "warning"),
      ...marks.filter(({ line }) => !line).map(({ tone, message, fix }) =>
        el("li", `mark ${tone}`, [el("span", "", message), fix && fixButton(view, fix, view.state)])
      ),
    ]);
  }

  goTo({ line = 1, column = 1 }: { line?: number; column?: number }): void {
    const { doc } = this.#view.state;
    const { from, to } = doc.line(Math.min(line, doc.lines));
    const anchor = Math.min(from + column - 1, to);
    const effects = EditorView.scrollIntoView(anchor, { y: "center" });
    this.#view.dispatch({ selection: { anchor }, effects });
    this.#view.focus();
  }

  /** Leads to the marks that may be out of view. */
  #linesWith(marks: readonly Mark[], tone: Mark["tone"], noun: string) {
    const placed = marks.filter((mark) => mark.tone === tone && mark.line);
    const byLine = [...new Map(placed.map((mark) => [mark.line, mark])).values()];
    return placed.length > 0 && el("li", `mark ${tone}`, [
      el("strong", "", plural(placed.length, noun)),
      ...byLine.slice(0, MAX_LINES_LISTED)
        .map((mark) => button(`Line ${mark.line}`, () => this.goTo(mark), { kind: "link" })),
      byLine.length > MAX_LINES_LISTED && "…",
    ]);
  }
}

/** Chrome would copy the selection's colour into a style attribute, which the page's policy forbids. */
function typeOverSelection({ inputType, data }: InputEvent, view: EditorView): boolean {
  const { state } = view;
  if (inputType !== "insertText" || !data || state.selection.main.empty || state.readOnly) {
    return false;
  }
  view.dispatch(state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

/** CodeMirror adds a style element, which the page's policy admits only with the nonce. */
function nonceExtension(): Extension {
  return EditorView.cspNonce.of(document.querySelector("script")?.nonce ?? "");
}
