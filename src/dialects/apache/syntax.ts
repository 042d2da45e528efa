// Reads Apache's configuration syntax: a directive on each line, and `<Section>` blocks.

import { quote } from "../../common/quote.ts";
import type { Argument, Directive } from "../server/directive.ts";
import { LINE_BREAK, MAX_BLOCK_DEPTH, type Place, type Translation } from "../translation.ts";

/** A backslash keeps a quote or, as in mod_rewrite, a space inside the word. */
const WORD = /"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|(?:\\ |\S)+/g;

export function parseApache(
  source: string,
  translation: Translation,
  included?: Place["included"],
): Directive[] {
  const top: Directive[] = [];
  const open: Directive[] = [];
  for (const [text, line] of joinLines(source)) {
    const column = text.search(/\S/) + 1;
    if (column === 0 || text[column - 1] === "#") continue;
    const place = { line, column, included };
    const isTag = text[column - 1] === "<";
    const tag = isTag ? text.replace(/>\s+#.*/, ">").trimEnd() : "";
    if (isTag && !tag.endsWith(">")) {
      translation.stop(place, "syntax", 'A section\'s tag must end its line with ">"');
    }
    // A space stands in for the "<", so that columns stay true.
    const content = isTag ? tag.slice(0, -1).replace("<", " ") : text;
    const { words: [first, ...args], comment } = splitWords(content, place, translation);
    if (!first) translation.stop(place, "syntax", "This section has no name");
    const name = first.text;
    if (isTag && name.startsWith("/")) {
      if (open.pop()?.name.toLowerCase() !== name.slice(1).toLowerCase()) {
        translation.stop(place, "syntax", `${quote(`<${name}>`)} does not close the open section`);
      }
      continue;
    }
    const directive = { name, args, comment, ...place, children: isTag ? [] : undefined };
    (open.at(-1)?.children ?? top).push(directive);
    if (isTag && open.push(directive) > MAX_BLOCK_DEPTH) {
      translation.stop(place, "too-large", `Sections nest at most ${MAX_BLOCK_DEPTH} deep`);
    }
  }
  for (const section of open) {
    translation.problem(section, "syntax", `The section ${quote(section.name)} is never closed`);
  }
  return top;
}

/** A line that ends in a backslash goes on in the next, even if it is a comment. */
function* joinLines(source: string): Generator<[text: string, line: number]> {
  const lines = source.split(LINE_BREAK);
  for (let at = 0; at < lines.length; at++) {
    const line = at + 1;
    let text = "";
    while (lines[at].endsWith("\\") && at + 1 < lines.length) text += lines[at++].slice(0, -1);
    yield [text + lines[at], line];
  }
}

/** Apache has no comments after a directive, but people write them, and mean comments. */
function splitWords(
  text: string,
  place: Place,
  translation: Translation,
): { words: Argument[]; comment?: string } {
  const words: Argument[] = [];
  for (const { 0: word, 1: double, 2: single, index } of text.matchAll(WORD)) {
    if (word[0] === "#") return { words, comment: text.slice(index + 1).trim() || undefined };
    const mark = (double ?? single) === undefined ? undefined : word[0];
    words.push({
      text: double?.replaceAll('\\"', '"') ?? single ?? word,
      quote: mark,
      ...place,
      column: index + 1,
    });
    translation.countWord(words.at(-1)!);
  }
  return { words };
}
