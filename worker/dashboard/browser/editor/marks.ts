// Errors and warnings, drawn under their lines. A tooltip would need a mouse.

import { type EditorState, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import { applyFix } from "../../../../src/policy/analysis/apply_fix.ts";
import type { Fix } from "../../../../src/policy/errors.ts";
import { el } from "../ui/dom.ts";
import { button } from "../ui/widgets.ts";
import { replaceText } from "./replace.ts";

export interface Mark {
  readonly tone: "bad" | "warning";
  readonly message: string;
  readonly line?: number;
  readonly column?: number;
  readonly fix?: Fix;
}

export const setMarks = StateEffect.define<readonly Mark[]>();

/** Marks move with their lines, and go when their line is edited. */
export const marksField = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(decorations, { effects, changes, startState, state }) {
    const marks = effects.find((effect) => effect.is(setMarks))?.value as readonly Mark[];
    if (marks) return Decoration.set(marks.flatMap((mark) => decorate(mark, state)), true);
    if (changes.empty) return decorations;
    const filter = (from: number) => {
      const line = startState.doc.lineAt(from);
      return !changes.touchesRange(line.from, line.to);
    };
    return decorations.update({ filter }).map(changes);
  },
  provide: (field) => EditorView.decorations.from(field),
});

function decorate(mark: Mark, state: EditorState): Range<Decoration>[] {
  if (!mark.line || mark.line > state.doc.lines) return [];
  const line = state.doc.line(mark.line);
  const widget = new Message(mark, state);
  const ranges = [
    Decoration.line({ class: `marked-${mark.tone}` }).range(line.from),
    Decoration.widget({ widget, block: true, side: 1 }).range(line.to),
  ];
  const word = mark.column && /^\S+/.exec(line.text.slice(mark.column - 1))?.[0];
  if (word) {
    const from = line.from + mark.column! - 1;
    ranges.push(Decoration.mark({ class: "faulty" }).range(from, from + word.length));
  }
  return ranges;
}

class Message extends WidgetType {
  readonly #mark: Mark;
  readonly #judged: EditorState;

  constructor(mark: Mark, judged: EditorState) {
    super();
    this.#mark = mark;
    this.#judged = judged;
  }

  override get estimatedHeight(): number {
    return 32;
  }

  override toDOM(view: EditorView): HTMLElement {
    const { tone, message, fix } = this.#mark;
    const control = fix && fixButton(view, fix, this.#judged);
    return el("div", `mark ${tone}`, [el("span", "", message), control]);
  }
}

/** A fix counts lines in the text that was judged, so it waits for the next check after any edit. */
export function fixButton(view: EditorView, fix: Fix, judged: EditorState): HTMLElement {
  return button(fix.title, () => {
    if (!view.state.doc.eq(judged.doc)) return;
    replaceText(view, applyFix(judged.doc.toString(), fix));
    view.focus();
  }, { kind: "fix writes" });
}
