// What the readers of one text share.

import { hashOfText } from "../engine/filing.ts";
import type { Warning } from "../errors.ts";
import type { PathRegex } from "../patterns/path_regex.ts";
import { MAX_PROBLEMS } from "../size_limits.ts";
import type { Place } from "./words.ts";

export interface ListMention extends Place {
  readonly name: string;
}

/** Whether there is a list of this name, or undefined if that cannot be told. */
export type ListTest = (name: string) => boolean | undefined;

/** 16,384 values are remembered. */
const SHARED_BITS = 14;

export class Reading {
  readonly warnings: Warning[] = [];
  readonly listMentions: ListMention[] = [];
  /** By their source, so that one which is repeated is compiled once. */
  readonly regexes = new Map<string, PathRegex>();
  readonly hasList: ListTest;
  readonly #mentioned = new Set<string>();
  /** By a hash, since keys that were kept would be more garbage than the values are worth. */
  readonly #shared = new Map<number, unknown>();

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
    const slot = hashOfText(key) >>> 32 - SHARED_BITS;
    const known = this.#shared.get(slot);
    if (areEqual(known, value)) return known as Value;
    this.#shared.set(slot, value);
    return value;
  }
}

/** Compares plain data. */
function areEqual(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object") return a === b;
  const [left, right] = [Object.values(a!), Object.values(b!)];
  return Array.isArray(a) === Array.isArray(b) && left.length === right.length &&
    left.every((value, at) => areEqual(value, right[at]));
}
