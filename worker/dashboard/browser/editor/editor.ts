import type { Remark } from "../ui/feedback.ts";
import { el, fill } from "../ui/dom.ts";
import { sharedEnds } from "../ui/line_diff.ts";
import { button, VERBATIM } from "../ui/widgets.ts";

type Mark = Remark & { tone: "bad" | "warning" };

const MARKS_LISTED = 200;

/** A text area with line numbers, and errors and warnings drawn at their lines. */
export class Editor {
  #area = el("textarea", { "aria-label": "Rules", wrap: "off", readonly: true, ...VERBATIM });
  /** Lies behind the text, and holds only the rows in view. */
  #backdrop = el("div", { class: "backdrop", "aria-hidden": "true" });
  #list = el("ul", { class: "marks", "aria-label": "Errors and warnings" });
  #lines = [""];
  #marks: Mark[] = [];

  node = el("div", "stack", [el("div", "editor", [this.#backdrop, this.#area]), this.#list]);

  constructor(onEdit: () => void) {
    this.#area.addEventListener("input", () => {
      this.#followEdit();
      onEdit();
    });
    this.#area.addEventListener("scroll", () => this.#drawRows());
    new ResizeObserver(() => this.#drawRows()).observe(this.#area);
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    this.#area.value = text;
    this.#area.readOnly = false;
    this.#lines = this.text.split("\n");
    this.mark([], "bad");
  }

  mark(problems: readonly Remark[], tone: Mark["tone"]) {
    this.#marks = problems.map((problem) => ({ ...problem, tone }));
    this.#drawMarks();
  }

  goTo({ line = 1, column = 1 }: { line?: number; column?: number }) {
    const start = this.#lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    this.#area.setSelectionRange(start + column - 1, start + column - 1);
    this.#area.focus();
    this.#area.scrollTop = line * this.#lineHeight - this.#area.clientHeight / 2;
  }

  get #lineHeight() {
    return parseFloat(getComputedStyle(this.#area).lineHeight);
  }

  /** Marks move with their lines, and go when their line is edited. */
  #followEdit() {
    const before = this.#lines;
    this.#lines = this.text.split("\n");
    const { head, tail } = sharedEnds(before, this.#lines);
    this.#marks = this.#marks.flatMap((mark) => {
      if (!mark.line || mark.line <= head) return [mark];
      if (mark.line <= before.length - tail) return [];
      return [{ ...mark, line: mark.line + this.#lines.length - before.length }];
    });
    this.#drawMarks();
  }

  #drawMarks() {
    const items = this.#marks.slice(0, MARKS_LISTED).map((mark) =>
      el("li", `notice ${mark.tone}`, [
        el("strong", "", mark.tone === "bad" ? "Error " : "Warning "),
        !!mark.line && button(`Line ${mark.line}`, () => this.goTo(mark), { kind: "link" }),
        ` ${mark.message}`,
      ])
    );
    const unlisted = this.#marks.length - items.length;
    fill(this.#list, [...items, unlisted > 0 && el("li", "muted", `And ${unlisted} more.`)]);
    this.#area.ariaInvalid = String(this.#marks.some(({ tone }) => tone === "bad"));
    this.#drawRows();
  }

  #drawRows() {
    const { scrollTop, scrollLeft, clientHeight } = this.#area;
    const height = this.#lineHeight;
    // The row above the first may show in the padding.
    const first = Math.max(0, Math.floor(scrollTop / height) - 1);
    const visible = this.#lines.slice(first, first + Math.ceil(clientHeight / height) + 2);
    const rows = visible.map((text, at) => {
      const line = first + at + 1;
      const mark = this.#marks.find((mark) => mark.line === line);
      // An unseen copy of the line puts the message just past its end.
      const message = mark && el("span", "message", [el("span", "", text), mark.message]);
      if (message) message.style.marginLeft = `${-scrollLeft}px`;
      return el("div", mark?.tone, [el("span", "number", String(line)), message]);
    });
    fill(this.#backdrop, rows);
    this.#backdrop.style.translate = `0 ${first * height - scrollTop}px`;
  }
}
