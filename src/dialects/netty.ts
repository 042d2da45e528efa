// Netty's IpFilterRuleList: `+c:10.0.0.0/8, -i:192.168.*, -n:*.example.org`.

import { formatEntry, parseEntry, type RangeEntry } from "../address/entry.ts";
import { quote } from "../common/quote.ts";
import { type Place, quoteWord } from "../policy/language/words.ts";
import type { Policy } from "../policy/policy.ts";
import { readRuleText } from "../policy/size_limits.ts";
import {
  blockOf,
  isLiteral,
  LOCALHOST,
  printBlock,
  readJavaLiteral,
  readLiteral,
  readMaskLength,
  readPrefixLength,
  splitOnce,
} from "./literals.ts";
import { LINE_BREAK, refuse, Translation } from "./translation.ts";

/**
 * Translates a rule list of Netty's `IpFilterRuleHandler`. The first rule that matches decides,
 * and a client that matches none is allowed.
 *
 * @example
 * ```ts
 * const policy = fromNetty("+n:localhost, +c:192.168.0.0/27, -n:*");
 * policy.decide({ ip: "192.168.0.40" }).allowed; // false
 * ```
 * @throws {PolicyError} With the line and column of each rule that cannot be read.
 */
export function fromNetty(input: string | Uint8Array): Policy {
  const translation = new Translation();
  for (const [text, place] of splitRules(readRuleText(input))) {
    const rule = translation.attempt(place, () => translateRule(text, place, translation));
    if (rule) translation.add(place, rule);
  }
  return translation.finish("allow", 'End the list with "-n:*" to refuse all others');
}

function* splitRules(source: string): Generator<[string, Place]> {
  let place = { line: 1, column: 1 };
  const pass = (text: string): void => {
    const lines = text.split(LINE_BREAK);
    const start = lines.length === 1 ? place.column : 1;
    place = { line: place.line + lines.length - 1, column: start + lines.at(-1)!.length };
  };
  let at = 0;
  for (const { 0: text, index } of source.matchAll(/[^,\s][^,]*/g)) {
    pass(source.slice(at, index));
    at = index;
    yield [text.trimEnd(), place];
  }
}

function translateRule(text: string, place: Place, translation: Translation): string {
  const [, sign, kind, body] = /^([+-])([cin]):(\S+)$/.exec(text) ?? refuseRule(text);
  const action = sign === "+" ? "allow" : "deny";
  if (kind === "c") return `${action} ${printBlock(readSubnet(body), place, translation)}`;
  const addresses = kind === "i" ? addressesOfPattern(body) : addressesOfName(body);
  if (addresses) return `${action} ${addresses}`;
  const trap = findTrap(kind, body);
  if (trap) translation.warn(place, trap.code, `${quote(text)} ${trap.message}`);
  return `${action} ${kind === "i" ? "address-like" : "name-like"} ${quoteWord(body)}`;
}

function refuseRule(text: string): never {
  const cause = !/^[+-]/.test(text)
    ? 'must start with "+" or "-". Every comma starts a new rule, even inside brackets'
    : /\s/.test(text)
    ? "holds white space. Only commas separate rules"
    : 'must go on with "c:" and a subnet, "i:" and an address pattern or "n:" and a name pattern';
  return refuse("syntax", `The rule ${quote(text)} ${cause}`);
}

function readSubnet(body: string): RangeEntry {
  const [literal, suffix] = splitOnce(body, "/");
  const address = readJavaLiteral(literal);
  if (suffix === undefined) {
    const length = address.version === 4 ? 32 : 128;
    refuse("bad-address", `The subnet ${quote(body)} needs a prefix length, such as /${length}`);
  }
  if (!suffix.includes(".")) return blockOf(address, readPrefixLength(suffix, address.version));
  return blockOf(address, readMaskLength(suffix) + (address.version === 4 ? 0 : 96));
}

function addressesOfName(body: string): string | undefined {
  if (/^\*+$/.test(body)) return "all";
  return body.toLowerCase() === "localhost" ? LOCALHOST.join(" ") : undefined;
}

/** Addresses that are exactly the clients whose text matches, if the pattern is that simple. */
function addressesOfPattern(body: string): string | undefined {
  if (/^\*+$/.test(body)) return "all";
  if (isLiteral(body)) return formatEntry(readLiteral(body));
  if (body.includes("::")) {
    const cause = 'holds "::", but it sees all eight groups, as in 2001:db8:0:0:0:0:0:1';
    refuse("bad-pattern", `The pattern ${quote(body)} ${cause}`);
  }
  // A first group of 0 could reach the mapped block, which entries read as IPv4.
  if (/^(?!0)((0|[1-9a-f][\da-f]{0,3}):){1,7}\*$/i.test(body)) {
    const groups = body.split(":").slice(0, -1);
    return formatEntry(parseEntry(`${groups.join(":")}::/${16 * groups.length}`));
  }
  // A star can cross dots, so it is one octet only where all three dots are spelt out.
  const octets = body.split(".", 5);
  if (/^(\d+\.){1,2}\*$/.test(body)) { while (octets.length < 4) octets.push("*"); }
  const isOctet = (text: string): boolean =>
    text === "*" || (/^(0|[1-9]\d*)$/.test(text) && Number(text) < 256);
  if (octets.length !== 4 || !octets.every(isOctet)) return undefined;
  return formatEntry(parseEntry(octets.join(".")));
}

function findTrap(kind: string, body: string): { code: string; message: string } | undefined {
  if (body.includes("(?")) {
    return { code: "not-a-flag", message: 'holds "(?", where "?" only means one character' };
  }
  if (kind === "n" && /^\d[\d.*?]*\.[\d*?]+$/.test(body)) {
    const message = "misses such an address once it has a name, and can match a name that " +
      'anyone may register. Write "i:" for addresses';
    return { code: "address-as-name", message };
  }
  // Inside classes and choices, a character that no client has need not spoil the match.
  if (/[[|\\{^$]/.test(body)) return undefined;
  const isImpossible = kind === "i" ? /[^\da-f.:*?()+]|(^|[.:])0[\da-f]/i : /[^\w.:*?()+-]/;
  if (!isImpossible.test(body)) return undefined;
  const message = kind === "i"
    ? 'matches nobody: it sees an address with no leading zeros. Use "c:" for a subnet, "n:" for a name'
    : "matches nobody: it holds a character that no host name has";
  return { code: "never-matches", message };
}
