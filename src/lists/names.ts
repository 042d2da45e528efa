// What the names of columns and keys say about their values.

import { detach } from "./decode/text.ts";
import { plainCharacters } from "./spelling.ts";

const FAMILY = String.raw`ip ?(?:v ?)?[46]?`;
const THING = "addr|address|cidr|prefix|network|netblock|net|subnet|range|block|host";
const ADDRESS = new RegExp(String.raw`\b(?:${FAMILY}|(?:${FAMILY})?(?:${THING}))(?:e?s)?\b`);
const ONLY_ADDRESS = new RegExp(
  String
    .raw`^(?:(?:src|dst|source|client|remote|start) )?(?:${FAMILY}|cidr|${FAMILY} ?(?:addr|address|prefix|range))(?:e?s)?$`,
);
const START = /\b(?:start|first|from|begin|low|min)|(?:start|from)\b/;
const END = /\b(?:end|last|to|stop|high|max)|(?:end|to)\b/;

const MAX_REMEMBERED = 256;
const MAX_NAME_LENGTH = 200;

/** Each record of a JSON list asks about the same few names. */
const remembered = new Map<string, string>();

/** Lower-case words, so that `ipPrefix`, `ip_prefix` and `IP prefix` are the same. */
function wordsOf(text: string): string {
  const name = text.slice(0, MAX_NAME_LENGTH);
  const known = remembered.get(name);
  if (known !== undefined) return known;
  const copy = detach(name);
  const words = copy.replace(/([a-z\d])(?=[A-Z])/g, "$1 ").toLowerCase()
    .replace(/[^\p{L}\d]+/gu, " ").trim();
  if (remembered.size === MAX_REMEMBERED) remembered.clear();
  remembered.set(copy, words);
  return words;
}

/** The form in which options are compared with what a file says. */
export function fold(text: string): string {
  return plainCharacters(text).trim().replace(/\s+/g, " ").normalize().toLowerCase();
}

export function namesAddress(name: string): boolean {
  return ADDRESS.test(wordsOf(name)) || namesSide(name) !== undefined;
}

/** Unlike `host` or `network`, a name that nothing but addresses would stand under. */
export function namesOnlyAddress(name: string): boolean {
  return ONLY_ADDRESS.test(wordsOf(name));
}

export function namesSide(name: string): "source" | "destination" | undefined {
  const words = wordsOf(name);
  if (/\b(?:src|source|client)(?:ip|addr)?\b/.test(words)) return "source";
  return /\b(?:dst|dest|destination|server)(?:ip|addr)?\b/.test(words) ? "destination" : undefined;
}

export function namesRange(start: string, end: string): boolean {
  const [first, last] = [wordsOf(start), wordsOf(end)];
  return START.test(first) && END.test(last) && first.replace(START, "") === last.replace(END, "");
}

export function namesStart(name: string): boolean {
  return /\b(?:start|begin)/.test(wordsOf(name));
}

export function namesEnd(name: string): boolean {
  return END.test(wordsOf(name));
}

export function namesLength(name: string): boolean {
  return /mask|\b(?:bits|cidr|prefix(?: ?len(?:gth)?)?|subnet)$/.test(wordsOf(name));
}

export function namesVersion(name: string): boolean {
  return /\b(?:versions?|ver|build|firmware|release|revision|oid)$/.test(wordsOf(name));
}

export function namesRemark(name: string): boolean {
  return /\b(?:comment|note|remark|description|label|reason|(?:host)?name|rdns|ptr)s?$/
    .test(wordsOf(name));
}

export function namesScore(name: string): boolean {
  return /score|confidence/i.test(name);
}

/** A name for a number that serves as the score where nothing is named so. */
export function namesCount(name: string): boolean {
  return /\b(?:count|attacks|hits|reports|lists|blacklists)\b/.test(wordsOf(name));
}

/** Whether what stands under this name is let through, or is an exception to its neighbours. */
export function namesException(name: string): boolean {
  return /\b(?:allow|white|permit|trust|except|exclu|exempt|ignore|bypass)/.test(wordsOf(name));
}
