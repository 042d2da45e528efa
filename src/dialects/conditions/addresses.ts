// Servers can test the client's address as text. This finds the addresses that pass such a test.

import { formatEntry, parseEntry } from "../../address/entry.ts";
import type { Glob } from "../../policy/glob.ts";
import type { State } from "../../policy/patterns/automaton.ts";
import type { PatternNode } from "../../policy/patterns/tree.ts";
import { isLiteral } from "../literals.ts";
import { automatonFor, type Regex, treeOfGlob } from "./paths.ts";
import { literalOf, nodesIn, printRegex, toGlobs } from "./regex_text.ts";

const MAX_ENTRIES = 1000;
const DOT = 46;
/** One address for each way that IPv6 text can start. */
const IPV6_SAMPLES = ["::1", "2001:db8::1", "2a00:a:b:c:d:e:f:a", "fd00::a", "fe80::1"];

/** The entries for the addresses in whose text the pattern is found, if they can be listed. */
export function addressesMatching(regex: Regex): string[] | undefined {
  const globs = toGlobs(regex.tree);
  if (globs?.every((glob) => glob.length === 1)) {
    return globs.flatMap(([text]) => addressesEqualTo(text));
  }
  const ipv6 = ipv6Matching(regex);
  // One alternative at a time gives plainer entries.
  const ipv4 = (globs?.map(treeOfGlob) ?? [regex.tree]).map((tree) =>
    ipv4Matching({ ...regex, tree })
  );
  return ipv6 && !ipv4.includes(undefined) ? [...ipv4.flat() as string[], ...ipv6] : undefined;
}

/** The one address with this text. Servers write addresses in canonical form. */
export function addressesEqualTo(text: string): string[] {
  return isLiteral(text) && formatEntry(parseEntry(text)) === text ? [text] : [];
}

function ipv4Matching(regex: Regex): string[] | undefined {
  const automaton = automatonFor(regex);
  const known = new Map<string, string[]>();
  /** The patterns for the first `count` octets, given the state after those to their right. */
  const patternsBefore = (state: State, count: number): string[] => {
    if (count === 0) return automaton.accepts(state) ? [""] : [];
    const key = `${count} ${state.key}`;
    if (known.has(key)) return known.get(key)!;
    const valuesByHead = new Map<string, number[]>();
    for (let value = 0; value < 256 && known.size < MAX_ENTRIES; value++) {
      let next = count < 4 ? automaton.prepend(DOT, state) : state;
      for (const digit of [...`${value}`].reverse()) {
        next = automaton.prepend(digit.charCodeAt(0), next);
      }
      for (const head of patternsBefore(next, count - 1).slice(0, MAX_ENTRIES + 1)) {
        valuesByHead.set(head, [...valuesByHead.get(head) ?? [], value]);
      }
    }
    const patterns = Array.from(valuesByHead, ([head, values]) => `${head}.${printValues(values)}`);
    known.set(key, patterns);
    return patterns;
  };
  const patterns = patternsBefore(automaton.initial, 4);
  if (known.size >= MAX_ENTRIES || patterns.length > MAX_ENTRIES) return undefined;
  return patterns.map((pattern) => formatEntry(parseEntry(pattern.slice(1))));
}

function printValues(values: readonly number[]): string {
  return values.map((value, at) => {
    const [continues, isContinued] = [values[at - 1] === value - 1, values[at + 1] === value + 1];
    return isContinued ? continues ? "" : `${value}-` : `${value},`;
  }).join("").slice(0, -1);
}

function ipv6Matching(regex: Regex): string[] | undefined {
  const { tree } = regex;
  const entries = (tree.kind === "choice" ? tree.items : [tree]).flatMap((part) => {
    const globs = toGlobs(part);
    if (!globs?.some((glob) => glob.join().includes(":"))) return [ipv6WithoutColons(part)];
    return globs.map((glob) =>
      glob.join().includes(":") ? ipv6Like(glob) : ipv6WithoutColons(treeOfGlob(glob))
    );
  });
  return entries.includes(undefined) ? undefined : entries.flat() as string[];
}

/** A pattern that is meant for IPv4 takes all of IPv6, as `^(?!10\.)` does, or none. */
function ipv6WithoutColons(tree: PatternNode): string[] | undefined {
  const literals = [...nodesIn(tree).map(literalOf)].join("");
  if (literals.includes(":")) return undefined;
  const automaton = automatonFor({ source: "", tree });
  const matches = IPV6_SAMPLES.map((text) => automaton.matches(text));
  if (matches.every(Boolean)) return ["::/0"];
  // An unescaped dot could match a colon, but "^10.1." is not meant for 10:1::.
  const isDotted = literals.includes(".") || /\d\.\d/.test(printRegex(tree));
  return /[a-f]/.test(literals) || (!isDotted && /^[23]|\d{4}/.test(literals)) ||
      matches.some(Boolean)
    ? undefined
    : [];
}

function ipv6Like(glob: Glob): string[] | undefined {
  if (glob.length === 1) return addressesEqualTo(glob[0]);
  // Groups of zero may be left out of the text, so only a prefix without them is a block.
  if (glob.length > 2 || glob[1] !== "" || !/^([1-9a-f][\da-f]{0,3}:){1,7}$/.test(glob[0])) {
    return undefined;
  }
  return [formatEntry(parseEntry(`${glob[0]}:/${16 * (glob[0].split(":").length - 1)}`))];
}
