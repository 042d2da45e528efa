/** @import { Child } from "./dom.js" */
/** @import { Problem } from "./types.d.ts" */
import { ApiError } from "./api.js";
import { el, fill } from "./dom.js";
import { code } from "./widgets.js";

/**
 * @param {"good" | "bad" | "warning" | "plain"} tone
 * @param {Child[] | Child} content
 */
export function notice(tone, content) {
  return el(
    "div",
    { class: `notice ${tone}`, role: tone === "bad" ? "alert" : undefined },
    content,
  );
}

/** @param {Problem[]} problems */
export function problemList(problems) {
  const items = problems.map(({ line, message, text }) =>
    el("li", "", [line ? `Line ${line}: ` : "", message, text && " ", text && code(text)])
  );
  return items.length > 0 && el("ul", "", items);
}

/** @param {Problem[]} warnings */
export function warningNotice(warnings) {
  return warnings.length > 0 && notice("warning", problemList(warnings));
}

/** The place beside a control where its progress, result or error is shown and announced. */
export class Feedback {
  node = el("div", { class: "feedback stack", role: "status", tabindex: "-1" });
  #acting = false;
  #lastLoad = 0;

  /** @param {Child[] | Child} content */
  show(content) {
    fill(this.node, content);
  }

  /**
   * @param {string} message
   * @param {Problem[]} [warnings]
   */
  succeed(message, warnings = []) {
    this.show([notice("good", message), warningNotice(warnings)]);
  }

  /**
   * Runs one action at a time, so a double click does not repeat it.
   * @param {() => Promise<unknown>} action
   */
  async act(action) {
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

  /**
   * Draws an answer, unless a newer one has been asked for.
   * @template Answer
   * @param {Promise<Answer>} answer
   * @param {(answer: Answer) => void} draw
   */
  async load(answer, draw) {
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

  /** @param {unknown} error */
  #fail(error) {
    const known = error instanceof ApiError;
    if (!known) reportError(error);
    this.show(notice("bad", known ? [error.message, problemList(error.problems)] : String(error)));
  }
}
