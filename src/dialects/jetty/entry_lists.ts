// The state of both Jetty handlers: a list that allows, a list that denies, and their policy.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import type { Warning } from "../../policy/errors.ts";
import { fail } from "../../policy/language/words.ts";
import { Policy } from "../../policy/policy.ts";
import { Rule } from "../../policy/rule.ts";
import { MAX_PROBLEMS } from "../../policy/size_limits.ts";
import { refuse, START, Translation } from "../translation.ts";
import type { Coverage, Warn } from "./entries.ts";

type Side = "allow" | "deny";

interface Entry {
  readonly text: string;
  readonly rule: Rule;
  readonly condition: string;
  readonly warnings: readonly Warning[];
}

/** Reads an entry, or gives `undefined` for one that is to be skipped. */
type EntryReader = (text: string, warn: Warn) => Coverage | undefined;

/** Half of `MAX_RULES`: with `whiteListByPath`, one entry can become two rules. */
const MAX_ENTRIES = 50_000;
const MAX_ENTRY_LENGTH = 16_384;

/** A misspelt key would leave a list empty, and an empty list lets everyone in. */
export function checkOptions(options: unknown, keys: readonly string[]): void {
  const known = keys.map(quote).join(", ");
  if (Object.prototype.toString.call(options) !== "[object Object]") {
    fail(START, "bad-option", `Expected an object with the keys ${known}`);
  }
  const translation = new Translation();
  for (const key of Object.keys(options as object).filter((key) => !keys.includes(key))) {
    const hint = suggest(key, keys) || `. Known ones: ${known}`;
    translation.problem(START, "bad-option", `Unknown key ${quote(key)}${hint}`);
  }
  translation.throwProblems();
}

export class EntryLists {
  readonly #names: Readonly<Record<Side, string>>;
  readonly #readEntry: EntryReader;
  readonly #entries: Record<Side, Entry[]> = { allow: [], deny: [] };
  #byPath = false;
  #policy: Policy | undefined;

  constructor(names: Record<Side, string>, readEntry: EntryReader) {
    this.#names = names;
    this.#readEntry = readEntry;
  }

  get policy(): Policy {
    return this.#policy ??= this.#compile();
  }

  /** Whether the allow list restricts only the paths that it names. */
  get byPath(): boolean {
    return this.#byPath;
  }

  set byPath(value: boolean) {
    this.#byPath = value;
    this.#policy = undefined;
  }

  add(side: Side, texts: readonly string[]): void {
    const translation = new Translation();
    const added = this.#read(side, texts, translation);
    translation.throwProblems();
    checkCount(this.#entries.allow.length + this.#entries.deny.length + added.length);
    for (const entry of added) this.#entries[side].push(entry);
    this.#policy = undefined;
  }

  /** Replaces the lists that are given. */
  set(lists: Partial<Record<Side, readonly string[]>>): void {
    const translation = new Translation();
    const [allow, deny] = (["allow", "deny"] as const).map((side) =>
      side in lists ? this.#read(side, lists[side], translation) : this.#entries[side]
    );
    translation.throwProblems();
    checkCount(allow.length + deny.length);
    Object.assign(this.#entries, { allow, deny });
    this.#policy = undefined;
  }

  dump(): string {
    return (["allow", "deny"] as const).flatMap((side) => [
      `${this.#names[side]}:\n`,
      ...this.#entries[side].map(({ text, rule }) => `  ${JSON.stringify(text)} -> ${rule}\n`),
    ]).join("");
  }

  #read(side: Side, texts: unknown, translation: Translation): Entry[] {
    const name = this.#names[side];
    if (!Array.isArray(texts)) {
      translation.problem(START, "bad-option", `"${name}" must be an array of strings`);
      return [];
    }
    checkCount(texts.length);
    return Array.from(texts).flatMap((text, at) => {
      const label = `${name} entry ${typeof text === "string" ? quote(text) : at + 1}`;
      const place = { line: at + 1, column: 1 };
      return translation.attempt(place, () => this.#toEntry(side, text, label), label) ?? [];
    });
  }

  #toEntry(side: Side, text: unknown, label: string): Entry | undefined {
    if (typeof text !== "string") refuse("bad-option", "expected a string");
    if (text.length > MAX_ENTRY_LENGTH) {
      refuse("too-large", `an entry is limited to ${MAX_ENTRY_LENGTH} characters`);
    }
    const warnings: Warning[] = [];
    const coverage = this.#readEntry(text, (code, message) => {
      warnings.push({ code, message: `The ${label} ${message}` });
    });
    if (!coverage) return undefined;
    const { addresses, condition } = coverage;
    return { text, rule: Rule.parse(`${side} ${addresses} ${condition}`), condition, warnings };
  }

  #compile(): Policy {
    const { allow, deny } = this.#entries;
    const entries = [...deny, ...allow];
    const closed = new Set(allow.map(({ condition }) => this.#byPath ? condition : ""));
    const closesAll = closed.has("");
    return new Policy([
      ...entries.map(({ rule }) => rule),
      ...closesAll ? [] : Array.from(closed, (condition) => `deny all ${condition}`),
    ], {
      defaultAction: closesAll ? "deny" : "allow",
      warnings: entries.flatMap(({ warnings }) => warnings).slice(0, MAX_PROBLEMS),
    });
  }
}

function checkCount(count: number): void {
  if (count <= MAX_ENTRIES) return;
  const limit = `The two lists hold at most ${MAX_ENTRIES} entries`;
  fail(START, "too-large", `${limit}. Put addresses in a list`);
}
