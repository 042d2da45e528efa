// Reads nginx's configuration syntax: words, `;`, blocks, quotes and comments.

import { quote } from "../../common/quote.ts";
import type { Argument, Directive } from "../server/directive.ts";
import { MAX_BLOCK_DEPTH, type Place, type Translation } from "../translation.ts";
import { endOfLua } from "./lua.ts";

interface Token extends Argument {
  readonly kind: "word" | "comment" | ";" | "{" | "}";
}

const ESCAPES: Record<string, string> = { t: "\t", r: "\r", n: "\n" };

export function parseNginx(
  source: string,
  translation: Translation,
  included?: Place["included"],
): Directive[] {
  const top: Directive[] = [];
  const open: Directive[] = [];
  let words: Argument[] = [];
  let previous: Directive | undefined;
  const expectNoWords = (): void => {
    if (words.length === 0) return;
    translation.problem(words[0], "syntax", `${quote(words[0].text)} must end with ";"`);
    words = [];
  };
  for (const token of tokenize(source, translation, included)) {
    if (token.kind === "word") {
      // Without its ";", a directive would swallow the rule that follows it.
      if (startsRule(words.at(-1), token) && words.length > 1) {
        const action = words.pop()!;
        expectNoWords();
        words.push(action);
      }
      translation.countWord(token);
      words.push(token);
    } else if (token.kind === "comment") {
      if (previous?.line === token.line) previous.comment = token.text.trim() || undefined;
    } else if (token.kind === "}") {
      expectNoWords();
      if (!open.pop()) translation.problem(token, "syntax", 'This "}" closes nothing');
    } else if (words.length === 0) {
      translation.stop(token, "syntax", `Expected a directive before "${token.kind}"`);
    } else {
      const [{ text: name, line, column }, ...args] = words;
      previous = {
        name,
        args,
        line,
        column,
        included,
        children: token.kind === "{" ? [] : undefined,
      };
      (open.at(-1)?.children ?? top).push(previous);
      if (previous.children && open.push(previous) > MAX_BLOCK_DEPTH) {
        translation.stop(token, "too-large", `Blocks nest at most ${MAX_BLOCK_DEPTH} deep`);
      }
      words = [];
    }
  }
  expectNoWords();
  for (const block of open) {
    translation.problem(block, "syntax", `The block ${quote(block.name)} is never closed`);
  }
  return top;
}

function startsRule(action: Argument | undefined, target: Argument): boolean {
  return (action?.text === "allow" || action?.text === "deny") &&
    /^(all$|\d+\.|[\da-f]*:)/i.test(target.text);
}

function* tokenize(
  raw: string,
  translation: Translation,
  included: Place["included"],
): Generator<Token> {
  const source = raw.replace(/\r\n?/g, "\n");
  let line = 1;
  let lineStart = 0;
  /** The first word of the directive that is being read. */
  let name: string | undefined;
  for (let at = 0, end; at < source.length;) {
    const character = source[at];
    const place = { line, column: at - lineStart + 1, included };
    if (/\s/.test(character)) {
      end = at + 1;
    } else if (character === ";" || character === "{" || character === "}") {
      end = character === "{" && name?.endsWith("_by_lua_block")
        ? endOfLua(source, at + 1)
        : at + 1;
      name = undefined;
      yield { kind: character, text: character, ...place };
    } else if (character === "#") {
      end = source.indexOf("\n", at);
      if (end < 0) end = source.length;
      yield { kind: "comment", text: source.slice(at + 1, end), ...place };
    } else if (character === '"' || character === "'") {
      end = findEnd(source, at + 1, (at) => source[at] === character) + 1;
      if (end > source.length) translation.stop(place, "syntax", "This quote is never closed");
      yield { kind: "word", text: unescapeWord(source.slice(at + 1, end - 1)), ...place };
    } else {
      // Inside a word, "#", "}" and the brace of "${name}" are ordinary characters.
      const endsWord = (at: number): boolean =>
        /[\s;]/.test(source[at]) || (source[at] === "{" && source[at - 1] !== "$");
      end = findEnd(source, at, endsWord);
      name ??= source.slice(at, end);
      yield { kind: "word", text: unescapeWord(source.slice(at, end)), ...place };
    }
    for (; at < end; at++) if (source[at] === "\n") [line, lineStart] = [line + 1, at + 1];
  }
}

function findEnd(source: string, start: number, isEnd: (at: number) => boolean): number {
  let at = start;
  while (at < source.length && !isEnd(at)) at += source[at] === "\\" ? 2 : 1;
  return at;
}

function unescapeWord(text: string): string {
  return text.replace(/\\(["'\\trn])/g, (_, letter) => ESCAPES[letter] ?? letter);
}
