// The words by which files say what role an address has.

import { wordsOf } from "../names.ts";
import { asciiText } from "../spelling.ts";

export type Sign = "allow" | "deny" | "in" | "out" | "added" | "removed" | "negated";

const ALLOWS =
  /^(?:allow(?:ed)?|permit(?:ted)?|accept|(?:white|allow|safe|pass)[ _-]?list(?:ed)?)$/i;
const DENIES =
  /^(?:den(?:y|ied)|block(?:ed)?|drop|reject|ban(?:ned)?|(?:black|block|deny|ban)[ _-]?list(?:ed)?)$/i;
/** The actions of mail servers and packet filters, which they spell in capitals. */
const ACTIONS = /^(?:OK|DUNNO|RETURN|PASS|DIRECT|DISCARD|DEFER)$/;

/** Words that may also be a town or a company, and so count only among a few values. */
const WEAK_SIGNS: readonly (readonly [Sign, RegExp])[] = [
  [
    "allow",
    /^(?:ok|pass(?:ed)?|return|dunno|direct|relay|accepted|trust(?:ed)?|good|safe|clean|benign|legit(?:imate)?|friend(?:ly)?|exempt|bypass|skip|ignored?|grant(?:ed)?|approved|white)$/i,
  ],
  [
    "deny",
    /^(?:bad|evil|hostile|malicious(?:-activity)?|discard|defer|refused?|rejected|dropped|forbid(?:den)?|disallow(?:ed)?|untrusted|spam(?:mer)?|tarpit|captcha|(?:js_|managed_)?challenge|black|[45][025]\d)$/i,
  ],
  ["in", /^(?:in|input|inbound|incoming|ingress|src|source)$/i],
  ["out", /^(?:out|output|outbound|outgoing|egress|dst|dest|destination)$/i],
  ["added", /^(?:[+>]|add(?:ed)?|new|created?|insert(?:ed)?|listed)$/i],
  [
    "removed",
    /^(?:[-<]|del|deleted?|removed?|revoked?|expired?|withdrawn?|delist(?:ed)?|unban(?:ned)?|unblock(?:ed)?|lifted|disabled|inactive|false[ _-]positive)$/i,
  ],
  ["negated", /^(?:!=?|not|not[ _-]?in|except(?:ion)?|excluded?|nomatch|unless)$/i],
];

const GROUP_SIGNS: readonly (readonly [Sign, RegExp])[] = [
  [
    "allow",
    /\b(?:allow|white|permit|trust|exempt|ignor|bypass|safe|pass ?list|friend|false positive|(?:good|benign|accept(?:ed)?|pass|skip|never)\b)/g,
  ],
  ["deny", /\b(?:den(?:y|ied)|black ?list|block ?list|(?:blocked|banned|drop|reject)\b)|^block$/g],
];

/** A negation or a removal, directly before an address. */
const NEGATION =
  /(?:!=? ?(?:-s |--source )?|(?:^|\s)[-~]|\b(?:not|except|excluding|excludes?|unless|del|deleted?|removed?) [^\d\n]{0,40})(?=\d{1,3}\.\d|[\da-f]{0,4}:[\da-f]{0,4}:)/i;

/** Whether a value is a verdict in any file, however many other values stand beside it. */
export function isVerdict(value: string): boolean {
  return ALLOWS.test(value) || DENIES.test(value) || ACTIONS.test(value);
}

/**
 * The sign of a value. With `byWords`, also of one such as `REJECT too much spam` or `office-allow`.
 * A list of opposites has none.
 */
export function signOfValue(value: string, byWords: boolean): Sign | undefined {
  const signs = asciiText(value).split(", ", 20).map((phrase) => signOfPhrase(phrase, byWords));
  const has = (sign: Sign) => signs.includes(sign);
  return has("allow") && has("deny") || has("in") && has("out") ? undefined : signs.find(Boolean);
}

function signOfPhrase(phrase: string, byWords: boolean): Sign | undefined {
  const words = byWords ? phrase.split(/[\s_.:;=(/-]|(?<=[a-z])(?=[A-Z])/, 4) : [phrase];
  const [first] = words;
  for (const word of [phrase, ...words.length < 4 ? words : [first]]) {
    if (ALLOWS.test(word)) return "allow";
    if (DENIES.test(word)) return "deny";
  }
  // As in "Inbound/Ingress" and "AWS::EC2::SecurityGroupEgress".
  const [isIn, isOut] = [/\b(?:ingress|inbound)$/, /\b(?:egress|outbound)$/].map((ending) =>
    byWords && phrase.length < 50 && ending.test(wordsOf(phrase))
  );
  if (isIn || isOut) return isIn ? "in" : "out";
  const word = ACTIONS.test(first) || /^[45]\d\d \D/.test(phrase) ? first : phrase;
  return WEAK_SIGNS.find(([, pattern]) => pattern.test(word))?.[0];
}

/** The signs in a dotted path of keys. Of an allow and a deny, the inner one holds. */
export function signsOfGroup(path: string): Set<Sign> {
  const signs = new Set<Sign>();
  let verdict: Sign | undefined;
  for (const words of path.split(".").map(wordsOf)) {
    verdict = GROUP_SIGNS.find(([, pattern]) => words.search(pattern) >= 0)?.[0] ?? verdict;
    if (/\b(?:not\b|except|exclu|unless|negat)|^false$/.test(words)) signs.add("negated");
    if (/\b(?:egress|outbound|outgoing|output)\b|^out$/.test(words)) signs.add("out");
    if (
      /\b(?:del\b|delet|remov|revoked|expired|withdrawn|delist|unban|unblock|disabled|inactive)/
        .test(words)
    ) signs.add("removed");
  }
  return verdict ? signs.add(verdict) : signs;
}

/** Whether a group's addresses are the opposite of what the file is about, even on their own. */
export function isInvertedGroup(path: string): boolean {
  return path.split(".").map(wordsOf).some((words) =>
    /^(?:deleted|removed|not|ip permissions egress)$|^not (?:ip|addr|cidr|net|source|remote|statement)/
      .test(words)
  );
}

/** Where the addresses start that a text negates or removes, or -1. */
export function findNegation(text: string): number {
  return text.search(NEGATION);
}

export function truthOf(text: string): boolean | undefined {
  // As in "tor=true", and in a data frame's "1.0".
  const value = text.replace(/^\w+=|(?<=^[01])\.0$/g, "");
  if (/^(?:true|yes|on|[1tyx]|enabled|active|aktiv|[✅✓✔]|ja|wahr|oui|vrai|s[ií])$/i.test(value)) {
    return true;
  }
  return /^(?:false|no|off|[0fn]|disabled|inactive|inaktiv|[❌✗✘]|nein|falsch|non|faux)$/i.test(
      value,
    )
    ? false
    : undefined;
}

/**
 * What a flag of this name says of its record: that it is in force (`keeps`), that it is not or has
 * another role (`drops`), that it is negated, or some other thing that bears on its role. Flags
 * such as `is_tor`, whose names do not tell, give nothing.
 */
export function meaningOfFlag(name: string): "keeps" | "drops" | "negates" | "role" | undefined {
  const word = wordsOf(name).replace(/^(?:(?:is|ip|rule|entry|source|should|do) )+/, "")
    .replace(/ (?:ip|flag|list|listed|traffic|access|rule|entry)$/, "");
  if (/^(?:negat|invert|inverse|not$)/.test(word)) return "negates";
  if (/^(?:enabled|active|valid|included?|to ids)$/.test(word)) return "keeps";
  if (
    /^(?:disabled?|inactive|deleted?|removed?|revoked|expired|simulated|paused|egress|outbound|false positive|(?:allow|white|permit|trust|exempt|exclu|except|ignor|bypass)\w*)$/
      .test(word)
  ) return "drops";
  return /^(?:enable|(?:block|black|den|ban|drop|reject|flag|authori|approv)\w*|listed|ingress|inbound|malicious|bad|good|safe|ok|use|keep|apply|value|status|state|action|access)$/
      .test(word)
    ? "role"
    : undefined;
}

/** Whether a field of this name says what is to be done with its record. */
export function isStatusName(name: string): boolean {
  return /^\d+$|\b(?:status|state|action|op|operation|operator|change|event|type|mode|verdict|disposition)$/
    .test(wordsOf(name));
}

/** Whether every value of a field of this name is a verdict, even one that no list here has. */
export function isActionName(name: string): boolean {
  return /^(?:rule )?(?:action|verdict|effect)$/.test(wordsOf(name));
}
