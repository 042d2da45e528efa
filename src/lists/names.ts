// What the names of columns and keys say about their values.

import { detach } from "./decode/text.ts";
import { plainCharacters } from "./spelling.ts";

const ADDRESS =
  /\b(?:ip ?(?:v ?)?[46]?|(?:ip ?(?:v ?)?[46]?)?(?:addr|address|cidr|prefix|network|netblock|net|subnet|range|block|host))(?:e?s)?\b/;
const ONLY_ADDRESS =
  /^(?:(?:src|dst|source|client|remote|start) )?(?:ip ?(?:v ?)?[46]?(?: ?(?:addr|address|prefix|range))?|cidr)(?:e?s)?$/;
const START = /\b(?:start|first|from|begin|low|min)|(?:start|from)\b/;
const END = /\b(?:end|last|to|stop|high|max)|(?:end|to)\b/;

const MAX_REMEMBERED = 256;
const MAX_NAME_LENGTH = 200;

/** A cache: every record of a JSON list has the same few names. */
const remembered = /* @__PURE__ */ new Map<string, string>();

/** Lower-case words, so that `ipPrefix`, `ip_prefix` and `IP prefix` are the same. */
export function wordsOf(text: string): string {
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
export function foldCase(text: string): string {
  return plainCharacters(text).trim().replace(/\s+/g, " ").normalize().toLowerCase();
}

export function isAddressName(name: string): boolean {
  return ADDRESS.test(wordsOf(name)) || sideNamedBy(name) !== undefined;
}

/** A name such as `ip` or `cidr`. Unlike `host` or `network`, it can only mean addresses. */
export function isStrictAddressName(name: string): boolean {
  return ONLY_ADDRESS.test(wordsOf(name));
}

export function sideNamedBy(name: string): "source" | "destination" | undefined {
  const words = wordsOf(name);
  if (/\b(?:src|source|client)(?:ip|addr)?\b/.test(words)) return "source";
  return /\b(?:dst|dest|destination|server)(?:ip|addr)?\b/.test(words) ? "destination" : undefined;
}

export function areRangeNames(start: string, end: string): boolean {
  const [first, last] = [wordsOf(start), wordsOf(end)];
  return START.test(first) && END.test(last) && first.replace(START, "") === last.replace(END, "");
}

export function isStartName(name: string): boolean {
  return /\b(?:start|begin)|^first(?: ip| addr(?:ess)?)?$/.test(wordsOf(name));
}

export function isEndName(name: string): boolean {
  return END.test(wordsOf(name));
}

export function isLengthName(name: string): boolean {
  return /mask|\b(?:(?<!host )(?:net)?bits|cidr|prefix|subnet|plen|(?:prefix|cidr|subnet) ?len(?:gth)?s?)(?: (?:ip)?v[46])?$/
    .test(wordsOf(name));
}

export function isVersionName(name: string): boolean {
  return /\b(?:versions?|ver|build|firmware|release|revision|oid|platform|software)$/.test(
    wordsOf(name),
  );
}

export function isRemarkName(name: string): boolean {
  return /\b(?:comment|note|remark|description|label|reason|(?:host)?name|rdns|ptr)s?$/
    .test(wordsOf(name));
}

export function isScoreName(name: string): boolean {
  return /score|confidence/i.test(name);
}

/** A count, which serves as the score when no column is named so. */
export function isCountName(name: string): boolean {
  return /\b(?:count|attacks|hits|reports|lists|blacklists)\b/.test(wordsOf(name));
}

/** A name for text, in which addresses are mentioned rather than listed. */
export function isTextName(name: string): boolean {
  return isRemarkName(name) ||
    /\b(?:desc|message|msg|title|summary|text|info|detail|url|uri|link|href|reference|agent|log|banner|whois|id)s?$/
      .test(wordsOf(name));
}

/** A name whose values differ from entry to entry without setting any apart. */
export function isIncidentalName(name: string): boolean {
  return /\b(?:comment|note|description|message|hostname|url|\w*id|date|time|timestamp|duration|expiration|until|created|modified|seen|online|count|number|packets|bytes)s?\b/
    .test(wordsOf(name).replace("valid", ""));
}

/** A name that says a number is the count of addresses in a block. */
export function isAddressCountName(name: string): boolean {
  return /^(?:(?:n|no|num|number|total|count) ?(?:of )?)?(?:ip )?(?:addresses|addrs|ips|i ps)$|^(?:ip|address|addr) ?count$|^(?:block|range|net|network|subnet) ?size$/
    .test(wordsOf(name));
}

/** A name that says a number measures something other than a block. */
export function isMeasureName(name: string): boolean {
  return isScoreName(name) ||
    /\b(?:\w*port|asn?|\w*id|ttl|timeout|age|days?|year|time|seconds|duration|hits|attacks|attempts|reports?|requests|events|lists|blacklists|packets|bytes|rank|level|priority|weight|severity|risk|version|family|type|code|status|index|vlan)\b/
      .test(wordsOf(name));
}
