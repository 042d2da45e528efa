// The output of `ipset save`, and scripts of `ipset add` commands.

import { quote } from "../common/quote.ts";
import { SetBuilder } from "../set/builder.ts";
import { IPSet } from "../set/ip_set.ts";
import { excerpt } from "./decode/text.ts";
import { refuse } from "./errors.ts";
import { KeyFilter, refuseOptions } from "./filter.ts";
import { isCommentOrBlank, normalizeText } from "./free_text.ts";
import type { ListOptions } from "./options.ts";
import type { LineReader, Sample } from "./sample.ts";
import type { Line } from "./table/rows.ts";
import type { ListBuilder, ParsedList } from "./list_builder.ts";

const COMMAND =
  /^(?:ipset (?:-! |-exist |-q )*)?(add|-A|create|-N|flush|-F) ("?)(\S+?)\2(?: |$)(.*)/i;
const PORT = /^(?:[a-z]+:)?\d+(?:-\d+)?$/i;
const MAX_SETS = 10_000;
const HOST_LENGTH = 128;

export function isIpsetLine(text: string): boolean {
  return Boolean(COMMAND.exec(normalizeText(text))?.[4]);
}

export class IpsetReader implements LineReader {
  readonly #list: ListBuilder;
  readonly #keys: KeyFilter;
  readonly #titles: Set<number>;
  /** The `netmask` of each set that has one, which makes every address in it a network. */
  readonly #netmasks = new Map<string, string>();
  /** The entries of each prefix length: in a set with `nomatch`, the longest prefix decides. */
  readonly #layers: { members: SetBuilder; exceptions: SetBuilder }[] = [];
  /** For each family, the one set read so far, or null once there are several. */
  readonly #onlySet = new Map<boolean, string | null>();
  readonly #hasExceptions = new Set<boolean>();

  constructor(sample: Sample, options: ListOptions, list: ListBuilder) {
    refuseOptions(options, ["column", "where", "minScore"], "ipset-save");
    this.#list = list;
    this.#keys = new KeyFilter(options);
    this.#titles = sample.titleLines();
  }

  read({ text, number }: Line): void {
    if (isCommentOrBlank(text)) return;
    const [, command, , name, rest] = COMMAND.exec(normalizeText(text)) ?? [];
    if (command === undefined) {
      if (this.#titles.has(number) || /^\s*COMMIT\s*$/.test(text)) return;
      return this.#list.report(number, text, 'it is no "create" or "add" command');
    }
    const words = rest.replace(/ comment (?:"[^"]*"|\S+)/i, "").toLowerCase().split(" ");
    if (/^(?:add|-A)$/i.test(command)) {
      if (this.#keys.takes(name)) this.#add(name, words, { text, number });
    } else if (/^(?:create|-N)$/i.test(command)) this.#create(name, words);
    else if (this.#list.entries > 0 && [...this.#onlySet.values()].includes(name)) {
      this.#list.report(number, text, "the entries above it are not flushed");
    }
  }

  finish(): ParsedList {
    this.#keys.finish();
    if ([...this.#hasExceptions].some((isIPv6) => this.#onlySet.get(isIPv6) === null)) {
      refuse("ambiguous", 'it has several sets, and "nomatch" holds within one; give "key"');
    }
    const set = this.#layers.reduce(
      (set, { members, exceptions }) => set.union(members.build()).difference(exceptions.build()),
      IPSet.empty,
    );
    return this.#list.finish("ipset-save", set);
  }

  #create(name: string, words: string[]): void {
    const at = words.findIndex((word) => /^(?:--)?(?:netmask|bitmask)$/.test(word));
    if (at < 0) return;
    if (this.#netmasks.size === MAX_SETS) refuse("limit", `it has more than ${MAX_SETS} sets`);
    this.#netmasks.set(excerpt(name), excerpt(words[at + 1] ?? ""));
  }

  #add(name: string, [element, ...flags]: string[], { text, number }: Line): void {
    const [address, ...others] = element.replaceAll('"', "").split(",");
    const unread = others.find((part) => !PORT.test(part));
    const isException = flags.includes("nomatch");
    if (unread !== undefined || isException && others.length > 0) {
      const reason = `it holds only together with ${quote(unread ?? others[0])}`;
      return this.#list.report(number, text, reason);
    }
    const netmask = this.#netmasks.get(name);
    const entry = netmask === undefined || address.includes("/")
      ? address
      : `${address}/${netmask}`;
    const isIPv6 = entry.includes(":");
    const known = this.#onlySet.get(isIPv6);
    if (known !== name) this.#onlySet.set(isIPv6, known === undefined ? excerpt(name) : null);
    if (isException) this.#hasExceptions.add(isIPv6);
    const length = Number(/\/(\d{1,3})$/.exec(entry)?.[1] ?? HOST_LENGTH);
    const layer = this.#layers[Math.min(length, isIPv6 ? HOST_LENGTH : 32)] ??= {
      members: new SetBuilder(),
      exceptions: new SetBuilder(),
    };
    this.#list.add(entry, number, text, isException ? layer.exceptions : layer.members);
  }
}
