import { IPGateError } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";
import {
  type CharacterNode,
  characters,
  type CodeRange,
  MAX_GROUP_DEPTH,
  MAX_PATTERN_LENGTH,
  type PatternNode,
} from "./tree.ts";

const MAX_REPEATED_CHARACTERS = 1024;

/** What the two pattern syntaxes share: choices, groups, classes, counts and their limits. */
export abstract class PatternReader {
  protected readonly source: string;
  protected at = 0;
  protected ignoreCase: boolean;
  /** How many characters writing out each count so far would add. */
  #repeated = 0;

  constructor(source: string, ignoreCase: boolean) {
    this.source = source;
    this.ignoreCase = ignoreCase;
  }

  /** Reads up to the next `|` or `)`. */
  protected abstract readSequence(depth: number): PatternNode;
  /** Reads a character or an escape, inside `[ ]`. */
  protected abstract readClassMember(): readonly CodeRange[];

  readWhole(): PatternNode {
    if (this.source === "") this.refuse("is empty");
    if (this.source.length > MAX_PATTERN_LENGTH) {
      this.refuse(`is longer than ${MAX_PATTERN_LENGTH} characters`);
    }
    const pattern = this.#readChoice(0);
    if (this.at < this.source.length) this.refuse('has a ")" that closes nothing');
    return pattern;
  }

  #readChoice(depth: number): PatternNode {
    if (depth > MAX_GROUP_DEPTH) this.refuse(`nests more than ${MAX_GROUP_DEPTH} groups`);
    const items = [this.readSequence(depth)];
    while (this.take(/\|/y)) items.push(this.readSequence(depth));
    return items.length === 1 ? items[0] : { kind: "choice", items };
  }

  /** Reads what follows a `(`. */
  protected readGroup(depth: number): PatternNode {
    const group = this.#readChoice(depth + 1);
    return this.take(/\)/y) ? group : this.refuse('has a "(" that is never closed');
  }

  /** Reads what follows a `[`. */
  protected readClass(): CharacterNode {
    const negated = Boolean(this.take(/\^/y));
    const ranges: CodeRange[] = [];
    const isSingle = (member: readonly CodeRange[]): boolean => member[0][0] === member.at(-1)![1];
    do {
      if (this.at >= this.source.length) this.refuse('has a "[" that is never closed');
      const low = this.readClassMember();
      if (isSingle(low) && this.take(/-(?=[^\]])/y)) {
        const high = this.readClassMember();
        if (!isSingle(high) || low[0][0] > high[0][0]) {
          this.refuse("has a range that does not run upwards");
        }
        ranges.push([low[0][0], high[0][0]]);
      } else ranges.push(...low);
    } while (!this.take(/]/y));
    return characters(ranges, negated, this.ignoreCase);
  }

  /** The position as it would be with every count written out. */
  protected get expandedLength(): number {
    return this.at + this.#repeated;
  }

  /** Repeats an item that took `length` characters. */
  protected repeat(item: PatternNode, length: number, min: number, max: number): PatternNode {
    this.#repeated += length * Math.max((max === Infinity ? min : max) - 1, 0);
    if (this.#repeated > MAX_REPEATED_CHARACTERS) {
      this.refuse(`has counts that repeat more than ${MAX_REPEATED_CHARACTERS} characters`);
    }
    return { kind: "repeat", item, min, max };
  }

  /** Reads what a sticky expression matches here, if it does. */
  protected take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.source);
    if (match) this.at = token.lastIndex;
    return match;
  }

  protected refuse(cause: string): never {
    throw new IPGateError("bad-pattern", `The pattern ${quote(this.source)} ${cause}`);
  }
}
