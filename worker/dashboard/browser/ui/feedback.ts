import type { Child } from "./dom.ts";
import { ApiError } from "../api.ts";
import { el, fill } from "./dom.ts";
import { code } from "./widgets.ts";

/** A problem or a warning. */
export interface Remark {
  readonly message: string;
  readonly line?: number;
  readonly text?: string;
}

/** The API words this one for whoever writes the headers. */
const STALE = "Someone else changed this meanwhile, so nothing was done.";

export function notice(tone: "good" | "bad" | "warning" | "plain", content: Child[] | Child) {
  return el(
    "div",
    { class: `notice ${tone}`, role: tone === "bad" ? "alert" : undefined },
    content,
  );
}

export function problemList(problems: readonly Remark[]) {
  const items = problems.map(({ line, message, text }) =>
    el("li", "", [line ? `Line ${line}: ` : "", message, text && " ", text && code(text)])
  );
  return items.length > 0 && el("ul", "", items);
}

export function warningNotice(warnings: readonly Remark[]) {
  return warnings.length > 0 && notice("warning", problemList(warnings));
}

/** The place beside a control where its progress, result or error is shown and announced. */
export class Feedback {
  node = el("div", { class: "feedback stack", role: "status", tabindex: "-1" });
  #acting = false;
  #lastLoad = 0;

  show(content: Child[] | Child) {
    fill(this.node, content);
  }

  succeed(message: string, warnings: readonly Remark[] = []) {
    this.show([notice("good", message), warningNotice(warnings)]);
  }

  /** Runs one action at a time, so a double click does not repeat it. */
  async act(action: () => Promise<unknown>) {
    if (this.#acting) return;
    this.#acting = true;
    this.#start();
    await action().catch((error) => this.#fail(error));
    this.#acting = false;
    this.node.classList.remove("busy");
    // The control may have been redrawn, which would send the keyboard back to the top.
    if (document.activeElement === document.body) this.node.focus();
    else if (this.node.hasChildNodes()) this.node.scrollIntoView({ block: "nearest" });
  }

  /** Draws an answer, unless a newer one has been asked for. */
  async load<Answer>(answer: Promise<Answer>, draw: (answer: Answer) => void) {
    const load = ++this.#lastLoad;
    this.#start();
    try {
      const value = await answer;
      if (load === this.#lastLoad) draw(value);
    } catch (error) {
      if (load === this.#lastLoad) this.#fail(error);
    }
    if (load === this.#lastLoad) this.node.classList.remove("busy");
  }

  #start() {
    this.show([]);
    this.node.classList.add("busy");
  }

  #fail(error: unknown) {
    const known = error instanceof ApiError;
    if (!known) reportError(error);
    this.show(
      notice(
        "bad",
        known
          ? [error.code === "stale" ? STALE : error.message, problemList(error.problems)]
          : String(error),
      ),
    );
  }
}
