// What the configuration files of nginx and Apache have in common.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import type { Condition } from "../conditions/condition.ts";
import { type Place, START, type Translation } from "../translation.ts";

export interface Argument extends Place {
  readonly text: string;
  /** The mark that it stood between, if any. */
  readonly quote?: string;
}

export interface Directive extends Place {
  readonly name: string;
  readonly args: readonly Argument[];
  /** What it holds, if it is a block. */
  readonly children?: Directive[];
  /** The comment at the end of its line. */
  comment?: string;
  /** Whether the server reads it at all, if that cannot be told. */
  isRead?: Condition;
}

const NAMES_IN_WARNING = 12;

export function textsOf({ args }: Directive): string[] {
  return args.map(({ text }) => text);
}

/** Whether the arguments name the client's address, a header that carries it, or its country. */
export function mentionsAddress(directive: Directive): boolean {
  const text = textsOf(directive).join(" ");
  return /remote_(addr|host)|forwarded[_-]for|(real|client|connecting)[_-]ip|proxy_protocol_addr|geoip/i
    .test(text) || /(^|[\s=!(])-R\b/.test(text);
}

export function* descendants(directives: readonly Directive[]): Generator<Directive> {
  for (const directive of directives) {
    yield directive;
    if (directive.children) yield* descendants(directive.children);
  }
}

/**
 * Accounts for the directives that are not about access. Servers have too many to list, so any name
 * passes unless it could be a slip for one of `accessNames`; a warning then names those passed over.
 */
export function passOver(
  directives: readonly Directive[],
  accessNames: readonly string[],
  translation: Translation,
): void {
  const names = new Set<string>();
  for (const directive of directives) {
    const { name } = directive;
    // Many real directives start like one of these, such as "AllowOverride".
    const word = name.replace(/(from|all)$/i, "");
    const hint = suggest(word, accessNames.filter(({ length }) => word.length <= length + 2));
    if (hint || !/^[a-z][\w-]*$/i.test(name)) {
      translation.problem(directive, "unknown-word", `${quote(name)} is not a directive${hint}`);
    }
    names.add(name);
  }
  if (names.size === 0) return;
  const shown = [...names].slice(0, NAMES_IN_WARNING).map(quote).join(", ");
  const more = names.size > NAMES_IN_WARNING ? ` and ${names.size - NAMES_IN_WARNING} more` : "";
  const message = `Only access rules are translated. Passed over: ${shown}${more}`;
  translation.warn(directives[0], "other-directives", message);
}

/** Text of another kind must not come out as a policy that allows everyone. */
export function refuseWithoutRules(expected: string, translation: Translation): never {
  translation.throwProblems();
  return translation.stop(
    START,
    "no-rules",
    `There is no ${expected} directive. Is the format right?`,
  );
}
