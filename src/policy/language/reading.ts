// What the readers of one text share.

import type { Warning } from "../errors.ts";
import type { PathRegex } from "../patterns/path_regex.ts";
import { MAX_PROBLEMS } from "../size_limits.ts";
import type { Place } from "./words.ts";

export interface ListMention extends Place {
  readonly name: string;
}

/** Whether there is a list of this name, or undefined if that cannot be told. */
export type ListTest = (name: string) => boolean | undefined;

const MAX_SHARED_VALUES = 16_384;

export class Reading {
  readonly warnings: Warning[] = [];
  readonly listMentions: ListMention[] = [];
  /** By their source, so that one which is repeated is compiled once. */
  readonly regexes = new Map<string, PathRegex>();
  readonly hasList: ListTest;
  readonly #mentioned = new Set<string>();
  readonly #shared = new Map<string, unknown>();

  constructor(hasList: ListTest = () => undefined) {
    this.hasList = hasList;
  }

  warn({ line }: Place, code: string, message: string): void {
    if (this.warnings.length < MAX_PROBLEMS) this.warnings.push({ code, message, line });
  }

  /** Keeps the first mention of each list, and as many others as could be reported. */
  mention(name: string, { line, column }: Place): void {
    if (this.#mentioned.has(name) && this.listMentions.length >= MAX_PROBLEMS) return;
    this.#mentioned.add(name);
    this.listMentions.push({ name, line, column });
  }

  /** Gives a function that forgets the warnings and mentions made after this call. */
  checkpoint(): () => void {
    const [warnings, mentions] = [this.warnings.length, this.listMentions.length];
    return () => {
      this.warnings.length = warnings;
      for (const { name } of this.listMentions.splice(mentions)) this.#mentioned.delete(name);
    };
  }

  /** The value, or a recent equal one, so that a value which is repeated takes memory once. */
  share<Value>(value: Value, key: string = JSON.stringify(value)): Value {
    const known = this.#shared.get(key);
    if (known) return known as Value;
    if (this.#shared.size === MAX_SHARED_VALUES) this.#shared.clear();
    this.#shared.set(key, value);
    return value;
  }
}
