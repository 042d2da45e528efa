// Reads as much of XML as Jetty's configuration files use: elements, attributes and text.

import { quote } from "../../common/quote.ts";
import { MAX_BLOCK_DEPTH, type Place, START, type Translation } from "../translation.ts";

export interface Element extends Place {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: (Element | string)[];
}

const TOKEN =
  /<!--[^]*?-->|<\?[^]*?\?>|<!DOCTYPE[^>[]*>|<!\[CDATA\[([^]*?)\]\]>|<(\/?)([\w:.-]+)((?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(\/?)>|([^<]+)/y;
const ATTRIBUTE = /([\w:.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** Gives a nameless element that holds the whole text, which may be a fragment of a file. */
export function parseXml(raw: string, translation: Translation): Element {
  const source = raw.replace(/\r\n?/g, "\n");
  const open: Element[] = [{ name: "", attributes: new Map(), children: [], ...START }];
  let line = 1;
  let lineStart = 0;
  for (let at = 0; at < source.length;) {
    const place = { line, column: at - lineStart + 1 };
    TOKEN.lastIndex = at;
    const [token, data, closes, name, attributes, isEmpty, text] = TOKEN.exec(source) ??
      translation.stop(place, "syntax", "This is not a well-formed XML tag");
    translation.countWord(place);
    const parent = open.at(-1)!;
    if (closes) {
      if (open.pop()!.name !== name) {
        translation.stop(place, "syntax", `${quote(token)} does not close the open element`);
      }
    } else if (name) {
      const pairs = Array.from(
        attributes.matchAll(ATTRIBUTE),
        ([, key, double, single]) => [key, decode(double ?? single)] as const,
      );
      const element = { name, attributes: new Map(pairs), children: [], ...place };
      parent.children.push(element);
      if (!isEmpty && open.push(element) > 2 * MAX_BLOCK_DEPTH) {
        translation.stop(place, "too-large", `Elements nest at most ${2 * MAX_BLOCK_DEPTH} deep`);
      }
    } else parent.children.push(data ?? decode(text ?? ""));
    for (const end = at + token.length; at < end; at++) {
      if (source[at] === "\n") [line, lineStart] = [line + 1, at + 1];
    }
  }
  if (open.length > 1) {
    translation.stop(
      open.at(-1)!,
      "syntax",
      `The element ${quote(open.at(-1)!.name)} is never closed`,
    );
  }
  return open[0];
}

export function elementsOf({ children }: Element): Element[] {
  return children.filter((child) => typeof child !== "string");
}

function decode(text: string): string {
  return text.replace(
    /&(?:#(x[\da-f]{1,4}|\d{1,4})|(lt|gt|amp|quot|apos));/gi,
    (whole, code, name) => code ? String.fromCharCode(Number(`0${code}`)) : ENTITIES[name] ?? whole,
  );
}
