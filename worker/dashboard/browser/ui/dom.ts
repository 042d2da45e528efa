export type Child = Node | string | false | null | undefined;

/** Makes an element. Strings become text nodes, so no data is ever read as markup. A string is the class. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: string | Record<string, string | boolean | undefined> = {},
  children: Child[] | Child = [],
) {
  const element = document.createElement(tag);
  const named = typeof attributes === "string" ? { class: attributes || undefined } : attributes;
  for (const [name, value] of Object.entries(named)) {
    if (typeof value === "string") element.setAttribute(name, value);
    else if (value) element.setAttribute(name, "");
  }
  fill(element, children);
  return element;
}

export function fill(element: Element, children: Child[] | Child) {
  element.replaceChildren();
  for (const child of [children].flat()) if (child) element.append(child);
}

let lastId = 0;

export function uniqueId() {
  return `id-${++lastId}`;
}
