// How large a policy may be, whatever syntax it comes in.

import { decodeText } from "../lists/text.ts";
import { fail } from "./language/words.ts";

export const MOST_RULES = 100_000;
export const LONGEST_TEXT = 8 * 1024 * 1024;
export const MOST_PROBLEMS = 1000;

export function readRuleText(input: string | Uint8Array): string {
  if (input.length <= LONGEST_TEXT) return decodeText(input);
  return fail(
    { line: 1, column: 1 },
    "too-large",
    "Rule text is limited to 8 MiB. Put addresses in a list",
  );
}

export function checkRuleCount(count: number, line: number): void {
  if (count <= MOST_RULES) return;
  fail(
    { line, column: 1 },
    "too-large",
    `A policy holds at most ${MOST_RULES} rules. Put addresses in a list`,
  );
}
