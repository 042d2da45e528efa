import { fail } from "../../policy/language/words.ts";
import type { Policy } from "../../policy/policy.ts";
import { START } from "../translation.ts";
import { readAccessEntry } from "./entries.ts";
import { checkOptions, EntryLists } from "./entry_lists.ts";

/** The settings of Jetty's `IPAccessHandler`. An entry looks like `10.10.0-3.1,3|/admin/*`. */
export interface JettyOptions {
  /** If there are any, only the requests that these entries match are allowed. */
  readonly white?: readonly string[] | null;
  /** The requests that these entries match are always refused. */
  readonly black?: readonly string[] | null;
  /** Whether the white list restricts only the paths that it names. */
  readonly whiteListByPath?: boolean;
}

/**
 * Translates the lists of Jetty's `IPAccessHandler`.
 *
 * @example
 * ```ts
 * const policy = fromJetty({ white: ["10.10.|/admin/*"], whiteListByPath: true });
 * policy.decide({ ip: "192.0.2.7", path: "/admin" }).allowed; // false
 * ```
 * @throws {PolicyError} Naming each bad entry. Its `line` is its place in its list, from 1.
 */
export function fromJetty(options: JettyOptions): Policy {
  return new JettyAccessList(options ?? null).policy;
}

/**
 * Jetty's `IPAccessHandler` as lists that can change while a guard uses them. A bad change throws a
 * `PolicyError` and changes nothing.
 */
export class JettyAccessList {
  readonly #lists = new EntryLists(
    { allow: "white", deny: "black" },
    (text, warn) => text === "" ? undefined : readAccessEntry(text, warn),
  );

  /** Starts empty, which allows everyone, or with the given settings. */
  constructor(options: JettyOptions = {}) {
    checkOptions(options, ["white", "black", "whiteListByPath"]);
    this.setWhiteListByPath(options.whiteListByPath ?? false);
    this.#lists.set({ allow: options.white ?? [], deny: options.black ?? [] });
  }

  /** The lists as they are now. It is compiled when first read after a change. */
  get policy(): Policy {
    return this.#lists.policy;
  }

  /** Adds entries to the white list. */
  addWhite(...entries: string[]): void {
    this.#lists.add("allow", entries);
  }

  /** Adds entries to the black list. */
  addBlack(...entries: string[]): void {
    this.#lists.add("deny", entries);
  }

  /** Replaces the white list. `null` empties it. */
  setWhite(entries: readonly string[] | null): void {
    this.#lists.set({ allow: entries === null ? [] : entries });
  }

  /** Replaces the black list. `null` empties it. */
  setBlack(entries: readonly string[] | null): void {
    this.#lists.set({ deny: entries === null ? [] : entries });
  }

  /** Sets whether the white list restricts only the paths that it names. */
  setWhiteListByPath(byPath: boolean): void {
    if (typeof byPath !== "boolean") {
      fail(START, "bad-option", '"whiteListByPath" must be true or false, without quotes');
    }
    this.#lists.byPath = byPath;
  }

  /** Describes each entry and the rule that it became, for a person to read. */
  dump(): string {
    return `whiteListByPath: ${this.#lists.byPath}\n${this.#lists.dump()}`;
  }
}
