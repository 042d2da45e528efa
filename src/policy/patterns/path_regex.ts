// The regular expressions of `path-regex`: the part of PCRE that can be matched in linear time.

import { foldCase } from "../glob.ts";
import { automatonOf } from "./automaton.ts";
import { requiredLiterals } from "./literals.ts";
import { PatternReader } from "./pattern_reader.ts";
import {
  ANY,
  ANY_RUN,
  characters,
  CLASSES,
  type CodeRange,
  END,
  type PatternNode,
  rangeOf,
  sequence,
  START,
} from "./tree.ts";

/** A regular expression that is searched for anywhere in a path. */
export class PathRegex {
  readonly source: string;
  /** What the automaton that ignores case is cached under. */
  #caseless: object | undefined;
  /** Every match holds one of these. Most paths do not, and then need no automaton. */
  readonly #needles: readonly string[];

  /** Throws an `IPGateError` with the code `bad-pattern` that names the cause. */
  constructor(source: string) {
    this.source = source;
    this.#needles = requiredLiterals(sequence(parseRegex(source)));
  }

  matches(path: string, ignoreCase = false): boolean {
    const text = ignoreCase ? foldCase(path) : path;
    const lower = text.toLowerCase();
    if (!this.#needles.some((needle) => lower.includes(needle))) return false;
    const owner = ignoreCase ? this.#caseless ??= {} : this;
    return automatonOf(owner, () => sequence(ANY_RUN, parseRegex(this.source, ignoreCase)))
      .matches(text);
  }
}

export function parseRegex(source: string, ignoreCase = false): PatternNode {
  const folded = ignoreCase ? source.replace(/[^\0-~]+/g, foldCase) : source;
  return new RegexReader(folded, ignoreCase).readWhole();
}

class RegexReader extends PatternReader {
  protected readSequence(depth: number): PatternNode {
    const items: PatternNode[] = [];
    while (!this.take(/(?=[|)]|$)/y)) {
      if (this.take(/\(\?i\)/y)) this.ignoreCase = true;
      else items.push(this.#readRepeated(depth));
    }
    return { kind: "sequence", items };
  }

  #readRepeated(depth: number): PatternNode {
    const start = this.expandedLength;
    const item = this.#readAtom(depth);
    const length = this.expandedLength - start;
    // A lazy repeat matches the same texts as a greedy one.
    const count = this.take(/(?:([*+?])|\{(\d+)(,(\d*))?\})\??/y);
    if (!count) return item;
    const [, sign, low, comma, high] = count;
    const min = Number(low ?? sign === "+");
    const max = sign === "?" ? 1 : sign || comma === "," ? Infinity : Number(high ?? low);
    if (min > max) this.refuse("has a range that does not run upwards");
    return this.repeat(item, length, min, max);
  }

  #readAtom(depth: number): PatternNode {
    if (this.take(/\./y)) return ANY;
    if (this.take(/\^|\\A/y)) return START;
    if (this.take(/\$|\\[zZ]/y)) return END;
    if (this.take(/\\b/y)) return parseRegex("(?<=\\w)(?!\\w)|(?<!\\w)(?=\\w)");
    if (this.take(/\[/y)) return this.readClass();
    if (this.take(/[*+?]|\{\d*,?\d+,?\}/y)) this.refuse("has a repeat with nothing to repeat");
    const opening = this.take(/\((?:\?(?:(i?):|P?<\w+>|(<?)([=!])))?/y);
    if (!opening) return characters(this.#readCharacter(), false, this.ignoreCase);

    const [, caseFlag, behind, sign] = opening;
    if (this.take(/\?/y)) this.refuse('has an unsupported "(?"');
    const { ignoreCase } = this;
    if (caseFlag) this.ignoreCase = true;
    const item = this.readGroup(depth);
    this.ignoreCase = ignoreCase;
    if (!sign) return item;
    if (!behind) return { kind: "ahead", item, negated: sign === "!" };
    const [only, extra] = item.kind === "sequence" ? item.items : [];
    if (only?.kind !== "character" || extra) this.refuse("looks behind more than one character");
    return { kind: "behind", item: only, negated: sign === "!" };
  }

  protected readClassMember(): readonly CodeRange[] {
    if (this.take(/\[:/y)) this.refuse('has an unsupported "[:"');
    return this.#readCharacter();
  }

  #readCharacter(): readonly CodeRange[] {
    const [, hex, letter, plain] = this.take(/\\x([\da-f]{2})|\\([a-z\d])|(\\?[^\\]|\\\\)/iy) ??
      this.refuse("ends in a backslash");
    if (plain) return [rangeOf(plain.at(-1)!)];
    const code = hex ? parseInt(hex, 16) : "tn..r".indexOf(letter) + 9;
    if (hex || code >= 9) return [[code, code]];
    const ranges = CLASSES[letter.toLowerCase()] ??
      this.refuse(`has the unsupported escape \\${letter}`);
    if (letter in CLASSES) return ranges;
    // An upper-case letter stands for the gaps between the ranges.
    return [...ranges, [0x10000]].map(([first], at) => [at && ranges[at - 1][1] + 1, first - 1]);
  }
}
