// The output of `ipset save`, and scripts of `ipset add` commands.

import { quote } from "../common/quote.ts";
import type { IPSet } from "../set/ip_set.ts";
import { excerpt } from "./decode/text.ts";
import { refuse } from "./errors.ts";
import { isCommentOrBlank, normalizeText, withoutComment } from "./free_text.ts";
import { PrefixLayers } from "./layers.ts";
import { refuseOptions } from "./ledger/filter.ts";
import type { Ledger } from "./ledger/ledger.ts";
import type { ListOptions } from "./options.ts";
import { type Line, type LineReader, type ListRecord, problem } from "./record.ts";
import type { Sample } from "./sample.ts";

const COMMAND =
  /^(?:(?:sudo )?ipset (?:-! |-exist |-q )*)?(add|-A|create|-N|flush|-F) ("?)(\S+?)\2(?: |$)(.*)/i;
const COMMENT = / comment (?:"[^"]*"|\S+)/i;
const PORT = /^(?:[a-z]+:)?\d+(?:-\d+)?$/i;
const MAX_SETS = 10_000;

export function isIpsetLine(text: string): boolean {
  return Boolean(COMMAND.exec(normalizeText(text))?.[4]);
}

export class IpsetReader implements LineReader {
  readonly #ledger: Ledger;
  readonly #titles: Set<number>;
  /** The `netmask` of each set that has one, which makes every address in it a network. */
  readonly #netmasks = new Map<string, string>();
  readonly #layers = new PrefixLayers();
  /** For each family, the one set read so far, or null once there are several. */
  readonly #onlySet = new Map<boolean, string | null>();
  readonly #hasExceptions = new Set<boolean>();

  constructor(sample: Sample, options: ListOptions, ledger: Ledger) {
    refuseOptions(options, ["column", "where", "minScore"], "ipset-save");
    this.#ledger = ledger;
    this.#titles = sample.titleLines();
  }

  read({ text, number }: Line): ListRecord | undefined {
    if (isCommentOrBlank(text)) return undefined;
    const [, command, , name, rest] = COMMAND.exec(normalizeText(text)) ?? [];
    if (command === undefined) {
      if (this.#titles.has(number) || /^\s*COMMIT\s*$/.test(text)) return undefined;
      return problem('it is no "create" or "add" command');
    }
    const uncommented = rest.replace(COMMENT, "");
    const code = withoutComment(uncommented);
    const words = code.toLowerCase().split(" ");
    if (/^(?:add|-A)$/i.test(command)) {
      const omitted = `${name} ${COMMENT.exec(rest)?.[0] ?? ""} ${uncommented.slice(code.length)}`;
      const record = this.#ledger.groups.selects(name) ? this.#add(name, words) : { entries: [] };
      return { ...record, group: name, omitted };
    }
    if (/^(?:create|-N)$/i.test(command)) {
      this.#create(name, words);
      // A bitmap's range says what the set can hold.
      return { entries: [], omitted: text };
    }
    const dropsEntries = this.#ledger.entries > 0 && [...this.#onlySet.values()].includes(name);
    return dropsEntries ? problem("the entries above it are not flushed") : undefined;
  }

  finish(): IPSet {
    if ([...this.#hasExceptions].some((isIPv6) => this.#onlySet.get(isIPv6) === null)) {
      refuse("ambiguous", 'it has several sets, and "nomatch" holds within one; give "key"');
    }
    return this.#layers.build();
  }

  #create(name: string, words: string[]): void {
    const at = words.findIndex((word) => /^(?:--)?(?:netmask|bitmask)$/.test(word));
    if (at < 0) return;
    if (this.#netmasks.size === MAX_SETS) refuse("limit", `it has more than ${MAX_SETS} sets`);
    this.#netmasks.set(excerpt(name), excerpt(words[at + 1] ?? ""));
  }

  #add(name: string, [element, ...flags]: string[]): ListRecord {
    const [address, ...others] = element.replaceAll('"', "").split(",");
    const unread = others.find((part) => !PORT.test(part));
    const isException = flags.includes("nomatch");
    if (unread !== undefined || isException && others.length > 0) {
      return problem(`it holds only together with ${quote(unread ?? others[0])}`);
    }
    const netmask = this.#netmasks.get(name);
    const entry = netmask === undefined || address.includes("/")
      ? address
      : `${address}/${netmask}`;
    const isIPv6 = entry.includes(":");
    const known = this.#onlySet.get(isIPv6);
    if (known !== name) this.#onlySet.set(isIPv6, known === undefined ? excerpt(name) : null);
    if (isException) this.#hasExceptions.add(isIPv6);
    const { members, exceptions } = this.#layers.layerOf(entry);
    return { entries: [entry], into: isException ? exceptions : members };
  }
}
