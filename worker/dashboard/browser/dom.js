/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Makes an element. Strings become text nodes, so no data is ever read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, string | boolean | undefined>} [attributes] A string is the class.
 * @param {Child[] | Child} [children]
 */
export function el(tag, attributes = {}, children = []) {
  const element = document.createElement(tag);
  const named = typeof attributes === "string" ? { class: attributes || undefined } : attributes;
  for (const [name, value] of Object.entries(named)) {
    if (typeof value === "string") element.setAttribute(name, value);
    else if (value) element.setAttribute(name, "");
  }
  fill(element, children);
  return element;
}

/**
 * @param {Element} element
 * @param {Child[] | Child} children
 */
export function fill(element, children) {
  element.replaceChildren();
  for (const child of [children].flat()) if (child) element.append(child);
}

let lastId = 0;

export function uniqueId() {
  return `id-${++lastId}`;
}
