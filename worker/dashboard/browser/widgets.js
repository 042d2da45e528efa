/** @import { Child } from "./dom.js" */
import { el, uniqueId } from "./dom.js";

/**
 * @param {string} title
 * @param {string} lead
 * @param {Child[]} children
 * @param {Child[]} [tools]
 */
export function page(title, lead, children, tools = []) {
  const heading = el("div", "", [el("h1", { tabindex: "-1" }, title), el("p", "muted", lead)]);
  return el("div", "stack", [el("div", "heading", [heading, actions(tools)]), ...children]);
}

/**
 * @param {string} title
 * @param {Child[]} children
 */
export function card(title, children) {
  const id = uniqueId();
  return el("section", { class: "card stack", "aria-labelledby": id }, [
    el("h2", { id, tabindex: "-1" }, title),
    ...children,
  ]);
}

/** @param {Child[]} children */
export function actions(children) {
  return el("div", "actions", children);
}

/**
 * @param {string} text
 * @param {() => unknown} onClick
 * @param {{ kind?: string, of?: string }} [options] `of` tells one row's button from another's.
 */
export function button(text, onClick, { kind, of } = {}) {
  const node = el(
    "button",
    { type: "button", class: kind, "aria-label": of && `${text} ${of}` },
    text,
  );
  node.addEventListener("click", onClick);
  return node;
}

/** @param {string} text */
export function submitButton(text) {
  return el("button", { class: "primary" }, text);
}

/**
 * @param {() => unknown} onSubmit
 * @param {Child[]} children
 */
export function form(onSubmit, children) {
  const node = el("form", { class: "stack", autocomplete: "off" }, children);
  node.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
  return node;
}

/** For addresses, names and rules, which a phone must not correct. */
export const VERBATIM = { spellcheck: "false", autocapitalize: "off", autocorrect: "off" };

/** @param {Record<string, string | boolean>} [attributes] */
export function input(attributes) {
  return el("input", { ...VERBATIM, ...attributes });
}

/** @param {[value: string, text: string][]} choices */
export function options(choices) {
  return choices.map(([value, text]) => el("option", { value }, text));
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  control.id = uniqueId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return el("div", "field", [
    el("label", { for: control.id }, label),
    control,
    hint && el("small", { id: `${control.id}-hint` }, hint),
  ]);
}

/**
 * @param {string} summary
 * @param {Child[]} children
 */
export function disclosure(summary, children) {
  return el("details", "", [el("summary", "", summary), el("div", "stack", children)]);
}

/**
 * On a phone each row becomes a block, with the headings as labels.
 * @param {string[]} headings
 * @param {(Child | Child[])[][]} rows
 */
export function table(headings, rows) {
  const head = el("tr", "", headings.map((text) => el("th", { scope: "col" }, text)));
  const body = rows.map((cells) =>
    el(
      "tr",
      "",
      cells.map((cell, at) => el("td", { "data-label": headings[at] }, el("div", "", cell))),
    )
  );
  return el("table", "", [el("thead", "", head), el("tbody", "", body)]);
}

/**
 * @param {string} title
 * @param {Child[] | Child} advice
 */
export function empty(title, advice) {
  return el("div", "empty", [el("strong", "", title), el("p", "muted", advice)]);
}

/**
 * @param {"good" | "bad" | "warning" | "plain"} tone
 * @param {string} text
 */
export function badge(tone, text) {
  return el("span", `badge ${tone}`, text);
}

/** @param {string} text */
export function code(text) {
  return el("code", "", text);
}

/**
 * Asks before something is lost. Focus starts on the safe answer.
 * @param {string} question
 * @param {Child[] | Child} details
 * @param {string} answer
 * @returns {Promise<boolean>}
 */
export function confirmed(question, details, answer) {
  const id = uniqueId();
  const cancel = button("Cancel", () => dialog.close());
  cancel.autofocus = true;
  /** @type {HTMLDialogElement} */
  const dialog = el("dialog", { "aria-labelledby": id }, [
    el("h2", { id }, question),
    el("div", "stack", details),
    actions([cancel, button(answer, () => dialog.close("yes"), { kind: "danger" })]),
  ]);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}
