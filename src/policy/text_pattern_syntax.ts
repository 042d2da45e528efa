// Reads Netty's pattern syntax: `*` and `?` as in a glob, and a part of regular expressions.

import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";

export type PatternNode =
  /** One of `characters` or, if negated, any other. Letters are in lower case. */
  | { readonly kind: "one"; readonly characters: string; readonly negated: boolean }
  | { readonly kind: "sequence" | "choice"; readonly items: readonly PatternNode[] }
  /** Once or more. */
  | { readonly kind: "loop"; readonly item: PatternNode };

const MAX_PATTERN_LENGTH = 4096;
const MAX_GROUP_DEPTH = 32;
const MAX_REPEATED_CHARACTERS = 1024;

const DIGITS = "0123456789";
const CLASSES: Record<string, string> = { d: DIGITS, w: `${DIGITS}abcdefghijklmnopqrstuvwxyz_` };
const ANY: PatternNode = { kind: "one", characters: "", negated: true };
const ANY_RUN: PatternNode = {
  kind: "choice",
  items: [{ kind: "loop", item: ANY }, { kind: "sequence", items: [] }],
};

export function parsePattern(source: string): PatternNode {
  return new PatternReader(source).readWhole();
}

function one(characters: string, negated = false): PatternNode {
  return { kind: "one", characters: characters.toLowerCase(), negated };
}

class PatternReader {
  readonly #source: string;
  #at = 0;
  /** How many characters writing out each `{n}` so far would add. */
  #repeated = 0;

  constructor(source: string) {
    this.#source = source;
  }

  readWhole(): PatternNode {
    const source = this.#source;
    if (source === "") this.#refuse("is empty");
    if (source.length > MAX_PATTERN_LENGTH) {
      this.#refuse(`is longer than ${MAX_PATTERN_LENGTH} characters`);
    }
    if (/\s/.test(source)) this.#refuse("holds white space");
    if (/[^!-~]/.test(source)) this.#refuse("is not plain ASCII. Write names in Punycode");
    if (source.includes(",")) this.#refuse('holds a comma. Write choices with "|"');
    const pattern = this.#readChoice(0);
    if (this.#at < source.length) this.#refuse('has a ")" that closes nothing');
    return pattern;
  }

  #readChoice(depth: number): PatternNode {
    if (depth > MAX_GROUP_DEPTH) this.#refuse(`nests more than ${MAX_GROUP_DEPTH} groups`);
    const items = [this.#readSequence(depth)];
    while (this.#take("|")) items.push(this.#readSequence(depth));
    return items.length === 1 ? items[0] : { kind: "choice", items };
  }

  #readSequence(depth: number): PatternNode {
    const items: PatternNode[] = [];
    // The whole text must match anyway, so anchors around a top-level choice change nothing.
    if (depth === 0) this.#take("^");
    while (!this.#endsSequence(this.#at)) {
      if (depth === 0 && this.#endsSequence(this.#at + 1) && this.#take("$")) break;
      items.push(this.#take("*") ? ANY_RUN : this.#readRepeated(depth));
    }
    return { kind: "sequence", items };
  }

  #endsSequence(at: number): boolean {
    return at >= this.#source.length || "|)".includes(this.#source[at]);
  }

  #readRepeated(depth: number): PatternNode {
    const start = this.#at + this.#repeated;
    const item = this.#readAtom(depth);
    const length = this.#at + this.#repeated - start;
    if (this.#take("+")) return { kind: "loop", item };
    if (!this.#take("{")) return item;
    const digits = /^\d+(?=\})/.exec(this.#source.slice(this.#at))?.[0] ??
      this.#refuse('has a "{" that does not start a count like {3}');
    this.#at += digits.length + 1;
    this.#repeated += length * Math.max(Number(digits) - 1, 0);
    if (this.#repeated > MAX_REPEATED_CHARACTERS) {
      this.#refuse(`has counts that repeat more than ${MAX_REPEATED_CHARACTERS} characters`);
    }
    return { kind: "sequence", items: new Array(Number(digits)).fill(item) };
  }

  #readAtom(depth: number): PatternNode {
    const character = this.#source[this.#at++];
    if (character === "?") return ANY;
    if (character === "[") return this.#readClass();
    if (character === "\\") return one(this.#readEscape());
    if (character === "(") {
      const group = this.#readChoice(depth + 1);
      if (!this.#take(")")) this.#refuse('has a "(" that is never closed');
      return group;
    }
    if ("+{".includes(character)) this.#refuse(`has a "${character}" with nothing to repeat`);
    if ("]}".includes(character)) this.#refuse(`has a "${character}" that closes nothing`);
    if ("^$".includes(character)) this.#refuse(`has a "${character}" that is not at its edge`);
    return one(character);
  }

  #readClass(): PatternNode {
    const negated = this.#take("^");
    let characters = "";
    while (!this.#take("]")) {
      const low = this.#readClassMember();
      const isRange = low.length === 1 && this.#source[this.#at + 1] !== "]" && this.#take("-");
      characters += isRange ? this.#range(low, this.#readClassMember()) : low;
    }
    if (characters === "") this.#refuse('has an empty "[]"');
    return one([...new Set(characters)].join(""), negated);
  }

  #readClassMember(): string {
    const character = this.#source[this.#at++] ?? this.#refuse('has a "[" that is never closed');
    if ("[*?&".includes(character)) this.#refuse(`has an unsupported "${character}" inside "[ ]"`);
    return character === "\\" ? this.#readEscape() : character;
  }

  #range(low: string, high: string): string {
    if (high.length > 1 || low > high) this.#refuse("has a range that does not run upwards");
    const first = low.charCodeAt(0);
    const length = high.charCodeAt(0) - first + 1;
    return String.fromCharCode(...Array.from({ length }, (_, offset) => first + offset));
  }

  /** The characters that the escape stands for. */
  #readEscape(): string {
    const character = this.#source[this.#at++] ?? this.#refuse("ends in a backslash");
    if (!/[a-z\d*?]/i.test(character)) return character;
    return CLASSES[character] ??
      this.#refuse(`has the unsupported escape \\${character}. Known ones: \\d, \\w, \\.`);
  }

  #take(character: string): boolean {
    if (this.#source[this.#at] !== character) return false;
    this.#at++;
    return true;
  }

  #refuse(cause: string): never {
    throw new IPGateError("bad-pattern", `The pattern ${quote(this.#source)} ${cause}`);
  }
}
