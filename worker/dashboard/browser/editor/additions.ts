// Lines that other views write into the rules.

/** Lines to add, each where it is likeliest to do what was meant. A preview shows whether it does. */
export interface Addition {
  /** `list` lines, which go at the top. */
  readonly feeds?: readonly string[];
  /** Goes above the first rule that refuses, so the allow rules at the top still exempt. */
  readonly rule?: string;
  /** Goes below every rule, so it changes only what the default decides. */
  readonly lastRule?: string;
}

const HEADER = /^\s*(option\s|list\s|$)/i;
const REFUSING = /^\s*((deny|ban|limit)\s|allow\s+all\s*(#|$))/i;
const RULE = /^\s*(allow|deny|ban|limit|log)\s/i;
const DEFAULT = /^\s*default\s/i;
const COMMENT = /^\s*#/;

export function withAddition(text: string, { feeds = [], rule, lastRule }: Addition): string {
  const lines = text.trim() === "" ? [] : text.replace(/\n$/, "").split("\n");
  const insert = (at: number, line: string) => {
    if (!lines.some((each) => each.trim() === line)) lines.splice(at, 0, line);
  };
  /** A comment stays with the line below it, unless it opens the file. */
  const aboveComments = (at: number) => {
    const start = lines.findLastIndex((line, index) => index < at && !COMMENT.test(line)) + 1;
    return start === 0 || at === lines.length ? at : start;
  };
  const belowRules = () => {
    const last = lines.findLastIndex((line) => RULE.test(line));
    const firstDefault = lines.findIndex((line) => DEFAULT.test(line));
    return last >= 0 ? last + 1 : firstDefault >= 0 ? aboveComments(firstDefault) : lines.length;
  };

  for (const feed of feeds) {
    const first = lines.findIndex((line) => !HEADER.test(line) && !COMMENT.test(line));
    insert(first < 0 ? lines.length : aboveComments(first), feed);
  }
  if (rule) {
    const first = lines.findIndex((line) => REFUSING.test(line));
    insert(first < 0 ? belowRules() : aboveComments(first), rule);
  }
  if (lastRule) insert(belowRules(), lastRule);
  return `${lines.join("\n")}\n`;
}
