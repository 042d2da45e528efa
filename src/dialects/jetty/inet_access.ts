import type { Policy } from "../../policy/policy.ts";
import { readInetEntry } from "./entries.ts";
import { checkOptions, EntryLists } from "./entry_lists.ts";

/** The settings of Jetty's `InetAccessHandler`: addresses, CIDR blocks and ranges. */
export interface JettyInetOptions {
  /** If there are any, only the clients that these entries match are allowed. */
  readonly include?: readonly string[] | null;
  /** The clients that these entries match are always refused. */
  readonly exclude?: readonly string[] | null;
}

/**
 * Translates the lists of Jetty's `InetAccessHandler`.
 *
 * @example
 * ```ts
 * const policy = fromJettyInet({ include: ["10.0.0.0/8"], exclude: ["10.0.0.1-10.0.0.9"] });
 * policy.decide({ ip: "10.0.0.5" }).allowed; // false
 * ```
 * @throws {PolicyError} Naming each bad entry. Its `line` is its place in its list, from 1.
 */
export function fromJettyInet(options: JettyInetOptions): Policy {
  return new JettyInetAccessList(options ?? null).policy;
}

/**
 * Jetty's `InetAccessHandler` as lists that can change while a guard uses them. A bad change throws
 * a `PolicyError` and changes nothing.
 */
export class JettyInetAccessList {
  readonly #lists = new EntryLists({ allow: "include", deny: "exclude" }, readInetEntry);

  /** Starts empty, which allows everyone, or with the given entries. */
  constructor(options: JettyInetOptions = {}) {
    checkOptions(options, ["include", "exclude"]);
    this.#lists.set({ allow: options.include ?? [], deny: options.exclude ?? [] });
  }

  /** The lists as they are now. It is compiled when first read after a change. */
  get policy(): Policy {
    return this.#lists.policy;
  }

  /** Adds entries to the include list. */
  include(...entries: string[]): void {
    this.#lists.add("allow", entries);
  }

  /** Adds entries to the exclude list. */
  exclude(...entries: string[]): void {
    this.#lists.add("deny", entries);
  }

  /** Empties both lists, which allows everyone. */
  clear(): void {
    this.#lists.set({ allow: [], deny: [] });
  }

  /** Describes each entry and the rule that it became, for a person to read. */
  dump(): string {
    return this.#lists.dump();
  }
}
