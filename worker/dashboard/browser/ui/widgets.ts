import type { Child } from "./dom.ts";
import { el, fill, uniqueId } from "./dom.ts";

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

/** Of a list or a token. */
export const NAME_PATTERN = "[A-Za-z0-9][\\w.\\-]*";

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

/** Content that is given as a function is made when it is first opened. */
export function disclosure(summary: string, content: Child[] | (() => Child[]), isOpen = false) {
  const body = el("div", "stack");
  const node = el("details", { open: isOpen }, [el("summary", "", summary), body]);
  const draw = () => fill(body, typeof content === "function" ? content() : content);
  if (isOpen || typeof content !== "function") draw();
  else node.addEventListener("toggle", draw, { once: true });
  return node;
}

/** `extras` go between the box and its button. */
export function searchForm(
  label: string,
  placeholder: string,
  onSearch: () => void,
  extras: Child[] = [],
) {
  const control = input({ type: "search", "aria-label": label, placeholder });
  const node = form(onSearch, [
    el("div", "actions search", [control, ...extras, el("button", "", "Search")]),
  ]);
  return { node, control, text: () => control.value.trim() };
}

/** Names and their values. A name with no value is left out. */
export function facts(rows: [name: string, value: Child[]][]) {
  const known = rows.filter(([, value]) => value.length > 0);
  return el(
    "dl",
    "facts",
    known.flatMap(([name, value]) => [el("dt", "", name), el("dd", "", value)]),
  );
}

export function brand() {
  return el("div", "brand", [el("img", { src: "/_ipgate/assets/icon.svg", alt: "" }), "ipgate"]);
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
