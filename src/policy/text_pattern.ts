// Netty's patterns: `*` and `?` as in a glob, and a part of regular expressions.

import { automatonOf } from "./patterns/automaton.ts";
import { PatternReader } from "./patterns/pattern_reader.ts";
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
} from "./patterns/tree.ts";

/**
 * A pattern that must match a whole text, ignoring ASCII case. It has at most 4,096 characters and
 * 32 nested groups, and its `{n}` counts repeat at most 1,024 characters.
 */
export class TextPattern {
  readonly source: string;

  /** Throws an `IPGateError` with the code `bad-pattern` that names the cause. */
  constructor(source: string) {
    this.source = source;
    this.#parse();
  }

  matches(text: string): boolean {
    return automatonOf(this, () => sequence(this.#parse(), END)).matches(text);
  }

  #parse(): PatternNode {
    return new NettyReader(this.source, true).readWhole();
  }
}

class NettyReader extends PatternReader {
  override readWhole(): PatternNode {
    if (/\s/.test(this.source)) this.refuse("holds white space");
    if (/[^!-~]/.test(this.source)) this.refuse("is not plain ASCII. Write names in Punycode");
    if (this.source.includes(",")) this.refuse('holds a comma. Write choices with "|"');
    return super.readWhole();
  }

  protected readSequence(depth: number): PatternNode {
    const items: PatternNode[] = [];
    // The whole text must match anyway, so anchors around a top-level choice change nothing.
    if (depth === 0) this.take(/\^/y);
    while (!this.take(depth === 0 ? /\$?(?=[|)]|$)/y : /(?=[|)]|$)/y)) {
      items.push(this.take(/\*/y) ? ANY_RUN : this.#readRepeated(depth));
    }
    return { kind: "sequence", items };
  }

  #readRepeated(depth: number): PatternNode {
    const start = this.expandedLength;
    const item = this.#readAtom(depth);
    const length = this.expandedLength - start;
    if (this.take(/\+/y)) return this.repeat(item, length, 1, Infinity);
    if (!this.take(/\{/y)) return item;
    const [, count] = this.take(/(\d+)\}/y) ??
      this.refuse('has a "{" that does not start a count like {3}');
    return this.repeat(item, length, Number(count), Number(count));
  }

  #readAtom(depth: number): PatternNode {
    const character = this.source[this.at++];
    if (character === "?") return ANY;
    if (character === "(") return this.readGroup(depth);
    if (character === "[") {
      return this.take(/\^?]/y) ? this.refuse('has an empty "[]"') : this.readClass();
    }
    if ("+{".includes(character)) this.refuse(`has a "${character}" with nothing to repeat`);
    if ("]}".includes(character)) this.refuse(`has a "${character}" that closes nothing`);
    if ("^$".includes(character)) this.refuse(`has a "${character}" that is not at its edge`);
    return characters(character === "\\" ? this.#readEscape() : [rangeOf(character)], false, true);
  }

  protected readClassMember(): readonly CodeRange[] {
    const character = this.source[this.at++];
    if ("[*?&".includes(character)) this.refuse(`has an unsupported "${character}" inside "[ ]"`);
    return character === "\\" ? this.#readEscape() : [rangeOf(character)];
  }

  #readEscape(): readonly CodeRange[] {
    const character = this.source[this.at++] ?? this.refuse("ends in a backslash");
    if (!/[a-z\d*?]/i.test(character)) return [rangeOf(character)];
    if ("dw".includes(character)) return CLASSES[character];
    return this.refuse(`has the unsupported escape \\${character}. Known ones: \\d, \\w, \\.`);
  }
}
