// Colours and completes rule text. Only the gateway judges whether it is right.

import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import { LIST_OPTION_NAMES } from "../../../../src/lists/option_text.ts";
import {
  ACTIONS,
  FEED_SETTINGS,
  KEYWORDS,
  OPTIONS,
} from "../../../../src/policy/language/vocabulary.ts";

const STATEMENTS = [...ACTIONS, "default", "option", "list"];
const COMMON_METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const WORD = /^(?:"(?:[^"\\]|\\.)*"?|[^\s,;"])+/;

const TOKENS = {
  allow: tags.inserted,
  deny: tags.deleted,
  statement: tags.controlKeyword,
  keyword: tags.keyword,
  address: tags.number,
  text: tags.string,
  comment: tags.comment,
};

const language = StreamLanguage.define<{ statement: string }>({
  startState: () => ({ statement: "" }),
  tokenTable: Object.fromEntries(
    Object.entries(TOKENS).map(([name, tag]) => [`rule-${name}`, tag]),
  ),
  languageData: { commentTokens: { line: "#" } },
  token(stream, state) {
    if (stream.sol()) state.statement = "";
    if (stream.eatWhile(/[\s,;]/)) return null;
    if (stream.match(/^#.*/)) return "rule-comment";
    stream.match(WORD);
    const word = stream.current().toLowerCase();
    const token = tokenOf(word, state.statement);
    state.statement ||= word;
    return token && `rule-${token}`;
  },
});

function tokenOf(word: string, statement: string): keyof typeof TOKENS | null {
  if (statement === "" || statement === "default") {
    if (word === "allow") return "allow";
    if (word === "deny" || word === "ban") return "deny";
    return STATEMENTS.includes(word) ? "statement" : null;
  }
  if (keywordsOf(statement).includes(word)) return "keyword";
  if (/^(["/*]|https?:|dns:)/.test(word)) return "text";
  return /^\d|^[\da-f]*:/.test(word) ? "address" : null;
}

function keywordsOf(statement: string): readonly string[] {
  if (statement === "option") return OPTIONS;
  if (statement === "default") return ["allow", "deny"];
  return statement === "list" ? ["from", ...FEED_SETTINGS, ...LIST_OPTION_NAMES] : KEYWORDS;
}

const colours = HighlightStyle.define(
  Object.entries(TOKENS).map(([name, tag]) => ({ tag, class: `token-${name}` })),
);

/** `uploadedLists` gives the names of the lists that need no `list` line. */
export function ruleLanguage(uploadedLists: () => readonly string[]): Extension {
  function autocomplete(context: CompletionContext): CompletionResult | null {
    const line = context.state.doc.lineAt(context.pos);
    const words = line.text.slice(0, context.pos - line.from).trimStart().split(/[\s,;]+/);
    const typed = words.pop()!;
    if (words.some((word) => word.startsWith("#")) || !/^([a-z][\w.-]*)?$/i.test(typed)) {
      return null;
    }

    const listNames = () => {
      const declared = context.state.doc.toString().matchAll(/^\s*list\s+([\w.-]+)\s+from\s/gim);
      return [...new Set([...uploadedLists(), ...Array.from(declared, ([, name]) => name)])];
    };
    const options = choicesAfter(words.map((word) => word.toLowerCase()), listNames);
    const isAskedFor = context.explicit || typed !== "" || options[0]?.type === "list";
    return isAskedFor ? { from: context.pos - typed.length, options, validFor: /^[\w.-]*$/ } : null;
  }
  return [language, language.data.of({ autocomplete }), syntaxHighlighting(colours)];
}

function choicesAfter(words: string[], listNames: () => string[]): Completion[] {
  const of = (type: string, labels: readonly string[]) => labels.map((label) => ({ label, type }));
  const [statement] = words;
  if (!statement) return of("keyword", STATEMENTS);
  // The name of a new list is the operator's to choose.
  if (statement === "list" && words.length === 1) return [];
  const keywords = of("keyword", keywordsOf(statement));
  if (statement === "list" || statement === "option") return keywords;

  const keyword = words.findLast((word) => KEYWORDS.includes(word));
  const values = keyword === "list"
    ? of("list", listNames())
    : of("value", keyword === "method" ? COMMON_METHODS : []);
  if (keyword !== words.at(-1)) return [...keywords, ...values];
  // These are followed by another keyword, and the others by a value.
  return ["all", "private", "loopback", "except", "not"].includes(keyword!) ? keywords : values;
}
