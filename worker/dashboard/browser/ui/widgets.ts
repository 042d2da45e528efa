import type { Child } from "./dom.ts";
import { el, uniqueId } from "./dom.ts";

export function page(title: string, lead: string, children: Child[], tools: Child[] = []) {
  const heading = el("div", "", [el("h1", { tabindex: "-1" }, title), el("p", "muted", lead)]);
  return el("div", "stack", [el("div", "heading", [heading, actions(tools)]), ...children]);
}

export function card(title: string, children: Child[]) {
  const id = uniqueId();
  return el("section", { class: "card stack", "aria-labelledby": id }, [
    el("h2", { id, tabindex: "-1" }, title),
    ...children,
  ]);
}

export function actions(children: Child[]) {
  return el("div", "actions", children);
}

/** `of` tells one row's button from another's. */
export function button(
  text: string,
  onClick: () => unknown,
  { kind, of }: { kind?: string; of?: string } = {},
) {
  const node = el(
    "button",
    { type: "button", class: kind, "aria-label": of && `${text} ${of}` },
    text,
  );
  node.addEventListener("click", onClick);
  return node;
}

export function submitButton(text: string) {
  return el("button", { class: "primary" }, text);
}

export function form(onSubmit: () => unknown, children: Child[]) {
  const node = el("form", { class: "stack", autocomplete: "off" }, children);
  node.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
  return node;
}

/** For addresses, names and rules, which a phone must not correct. */
export const VERBATIM = { spellcheck: "false", autocapitalize: "off", autocorrect: "off" };

export function input(attributes?: Record<string, string | boolean>) {
  return el("input", { ...VERBATIM, ...attributes });
}

export function options(choices: [value: string, text: string][]) {
  return choices.map(([value, text]) => el("option", { value }, text));
}

export function field(label: string, control: HTMLElement, hint?: string) {
  control.id = uniqueId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return el("div", "field", [
    el("label", { for: control.id }, label),
    control,
    hint && el("small", { id: `${control.id}-hint` }, hint),
  ]);
}

export function disclosure(summary: string, children: Child[]) {
  return el("details", "", [el("summary", "", summary), el("div", "stack", children)]);
}

/** On a phone each row becomes a block, with the headings as labels. */
export function table(headings: string[], rows: (Child | Child[])[][]) {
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

export function empty(title: string, advice: Child[] | Child) {
  return el("div", "empty", [el("strong", "", title), el("p", "muted", advice)]);
}

export function badge(tone: "good" | "bad" | "warning" | "plain", text: string) {
  return el("span", `badge ${tone}`, text);
}

export function code(text: string) {
  return el("code", "", text);
}

/** Asks before something is lost. Focus starts on the safe answer. */
export function confirmed(
  question: string,
  details: Child[] | Child,
  answer: string,
): Promise<boolean> {
  const id = uniqueId();
  const cancel = button("Cancel", () => dialog.close());
  cancel.autofocus = true;
  const dialog: HTMLDialogElement = el("dialog", { "aria-labelledby": id }, [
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
