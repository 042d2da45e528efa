// Reads the clients that one `Allow`, `Deny` or `Require` names.

import type { RangeEntry } from "../../address/entry.ts";
import { quote } from "../../common/quote.ts";
import { printName } from "../../policy/language/print_rule.ts";
import { quoteWord } from "../../policy/language/words.ts";
import { anyOf, type Condition, or } from "../conditions/condition.ts";
import { blockOf, LOCALHOST, printBlock, readLiteral, readServerBlock } from "../literals.ts";
import type { Argument, Directive } from "../server/directive.ts";
import { unsetVariable } from "./patterns.ts";
import { refuse, type Translation } from "../translation.ts";

/** `Allow from` and `Deny from` take either kind, and `all`. */
type Kind = "ip" | "host" | "either";

/** The condition that the client is one of those in `args`. */
export function readClients(
  directive: Directive,
  args: readonly Argument[],
  kind: Kind,
  translation: Translation,
): Condition {
  if (args.length === 0) {
    translation.problem(directive, "missing-value", `${quote(directive.name)} names no client`);
  }
  const unset = args.filter(({ text }) => text.includes("${"));
  const subjects = args.filter(({ text }) => !text.includes("${")).flatMap((argument) =>
    translation.attempt(argument, () => readSubjects(argument, kind, translation)) ?? []
  );
  return subjects.includes("all") ||
    or(
      clientsOf(subjects, directive),
      ...unset.slice(0, 1).map((word) => unsetVariable(word, word.text)),
    );
}

export function clientsOf(subjects: readonly string[], place: Directive): Condition {
  const { comment } = place;
  return anyOf(
    subjects.map((subject) => ({ kind: "client", subjects: [subject], place, comment })),
  );
}

function readSubjects(argument: Argument, kind: Kind, translation: Translation): string[] {
  const text = argument.text.toLowerCase();
  if (kind === "either" && text === "all") return ["all"];
  if (text.includes(",")) {
    refuse("syntax", `${quote(argument.text)} holds a comma. Separate clients with spaces`);
  }
  if (kind === "ip" || (kind === "either" && /^[\d.*-]+$|[:/]/.test(text))) {
    return [printBlock(readAddresses(argument.text), argument, translation)];
  }
  if (text === "localhost") return LOCALHOST;
  if (!/^\.?[\w.-]{1,253}$/.test(text) || /\.\.|\.$|(^|\.)[\d-]+$|^(\d+\.){3}\w+$/.test(text)) {
    refuse("bad-value", `${quote(argument.text)} is not a host name like example.org or .org`);
  }
  if (!text.includes(".")) {
    const message = `${quote(argument.text)} is taken for the end of a host name`;
    translation.warn(argument, "word-as-name", message);
  }
  const below = printName(["", text.startsWith(".") ? text : `.${text}`]);
  return [text.startsWith(".") ? `name ${below}` : `name ${quoteWord(text)} ${below}`];
}

/** Besides addresses and blocks, Apache takes the first one to three octets. */
export function readAddresses(text: string): RangeEntry {
  if (!/^\d+(\.\d+){0,2}\.?$/.test(text)) return readServerBlock(text, { netmask: true });
  const octets = text.split(".").filter(Boolean);
  return blockOf(readLiteral([...octets, 0, 0, 0].slice(0, 4).join(".")), 8 * octets.length);
}
