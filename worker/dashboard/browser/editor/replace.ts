import { isolateHistory } from "@codemirror/commands";
import type { EditorView } from "@codemirror/view";
import { sharedEnds } from "../ui/line_diff.ts";

/** Changes only the part that differs, as one step that can be undone, and puts the caret there. */
export function replaceText(view: EditorView, text: string): void {
  const before = view.state.doc.toString();
  const { head, tail } = sharedEnds(before, text);
  view.dispatch({
    changes: { from: head, to: before.length - tail, insert: text.slice(head, text.length - tail) },
    selection: { anchor: head },
    scrollIntoView: true,
    annotations: isolateHistory.of("full"),
  });
}
