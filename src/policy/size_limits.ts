// How large a policy may be, whatever syntax it comes in.

import { decodeText } from "../lists/decode/text.ts";
import { fail } from "./language/words.ts";

export const MAX_RULES = 100_000;
export const MAX_TEXT_LENGTH = 8 * 1024 * 1024;
/** Each is tried in turn, so many more would stall every request, and lint at each publish. */
export const MAX_REGEXES = 2000;
export const MAX_PROBLEMS = 1000;

export const CONTACT_EXPECTED = "one line of at most 200 characters";

export function isContact(text: string): boolean {
  return typeof text === "string" && text.trim() !== "" && /^\P{Cc}{1,200}$/u.test(text);
}

export function readRuleText(input: string | Uint8Array): string {
  if (input.length <= MAX_TEXT_LENGTH) return decodeText(input);
  return fail(
    { line: 1, column: 1 },
    "too-large",
    "Rule text is limited to 8 MiB. Put addresses in a list",
  );
}

export function checkRuleCount(count: number, line: number): void {
  if (count <= MAX_RULES) return;
  fail(
    { line, column: 1 },
    "too-large",
    `A policy holds at most ${MAX_RULES} rules. Put addresses in a list`,
  );
}
