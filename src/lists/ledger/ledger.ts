// The one place where records become a set. It looks for addresses in each record's text by itself,
// so that every one is taken, filtered out on request or reported, whatever the reader made of it.

import { quote } from "../../common/quote.ts";
import { SetBuilder } from "../../set/builder.ts";
import type { IPSet } from "../../set/ip_set.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { isCommentOrBlank } from "../free_text.ts";
import { isVersionName } from "../names.ts";
import type { ListFormat, ListOptions } from "../options.ts";
import type { Field, Line, ListRecord } from "../record.ts";
import { isAnyMask, isHostName } from "../spelling.ts";
import { type ListWarning, wideWarnings } from "../warnings.ts";
import { RowFilter, SeenValues } from "./filter.ts";
import { findAddresses, isOnlyAddress, withoutLength } from "./find_addresses.ts";
import { Groups } from "./groups.ts";
import { Labels } from "./labels.ts";
import { ListBuilder, type ParsedList } from "./list_builder.ts";
import { findNegation } from "./signs.ts";
import { SizeHints } from "./sizes.ts";

const MAX_EXCEPTIONS = 1000;
const MAX_IGNORED = 200;
const MAX_NAMED = 5;
const NOT_UNDERSTOOD = "it holds an address, and what it says of it is not understood";

export class Ledger {
  readonly groups: Groups;
  readonly labels = new Labels();
  readonly sizes = new SizeHints();
  readonly #options: ListOptions;
  readonly #list: ListBuilder;
  #rows: RowFilter | undefined;
  /** Unreadable lines that negate or remove an address. */
  readonly #exceptions: { line: number; addresses: string[] }[] = [];
  /** The first addresses that are only mentioned, and where. */
  readonly #ignored = new Map<string, { source: Line; place: string }>();
  readonly #leftOut = new SeenValues();

  constructor(options: ListOptions) {
    this.#options = options;
    this.#list = new ListBuilder(options.maxEntries);
    this.groups = new Groups(options);
    for (const name of Object.keys(options.where ?? {})) this.labels.choose(name);
  }

  get entries(): number {
    return this.#list.entries;
  }

  get problemCount(): number {
    return this.#list.problemCount;
  }

  /** Applies `where` and `minScore` to `cells`. `fieldNames` are the same columns' names as fields. */
  useColumns(names: readonly string[], fieldNames = names): void {
    this.#rows = new RowFilter(this.#options, names);
    for (const column of this.#rows.columns) this.labels.choose(fieldNames[column]);
  }

  /** The fast path for text that is one plain address or block. Gives false for anything else. */
  addPlain(text: string, start: number, end: number): boolean {
    return this.#list.addPlain(text, start, end);
  }

  /** Accounts for a part of the file, given what its reader made of it. */
  add(source: Line, record: ListRecord | undefined): void {
    if (record === undefined) {
      const holdsAddress = !isCommentOrBlank(source.text) && findAddresses(source.text).length > 0;
      if (holdsAddress) this.report(source, NOT_UNDERSTOOD);
      return;
    }
    const { entries, fields = [], group, cells } = record;
    if (group !== undefined && !this.groups.offer(group)) return;
    const isKept = cells && this.#rows ? this.#rows.keeps(cells) : true;
    if (isKept === false) {
      if (record.ifFiltered) this.#list.addUncounted(entries, record.ifFiltered);
      return;
    }
    if (record.isNegated) {
      const cause = `line ${source.number} has a negation or a removal, which a list cannot hold`;
      const byKey = group ? `give a "key" that leaves out ${quote(group)}, ` : "";
      refuse(
        "ambiguous",
        `${cause}: ${quote(source.text.trim())}; ${byKey}remove it, or write rules`,
      );
    }
    const problem = isKept === true
      ? record.problem ?? this.#accountForOthers(source, record)
      : isKept;
    if (problem !== undefined) return this.report(source, problem);
    if (record.leftOut) this.#leftOut.note(record.leftOut);

    const before = this.entries;
    for (const entry of entries) {
      const reason = this.#list.add(entry, record.into);
      if (reason !== undefined) this.report(source, reason);
    }
    if (this.entries === before) return;
    if (group !== undefined) this.groups.take(group);
    this.labels.note(fields, this.entries - before, source.number);
    if (entries.length === 1) this.sizes.note(entries[0], fields);
  }

  report(source: Line, reason: string): void {
    this.#list.report(source, reason);
    const at = this.#exceptions.length < MAX_EXCEPTIONS ? findNegation(source.text) : -1;
    if (at < 0) return;
    const addresses = findAddresses(source.text.slice(at)).slice(0, 10).map(excerpt);
    this.#exceptions.push({ line: source.number, addresses });
  }

  /** Counts problems of which no details are kept. */
  countProblems(count: number): void {
    this.#list.countProblems(count);
  }

  finish(format: ListFormat, set: IPSet = this.#list.build()): ParsedList {
    const { column, format: givenFormat } = this.#options;
    this.#rows?.finish();
    const merged = [
      ...this.groups.finish(),
      ...this.labels.finish(this.entries, this.groups.keysTaken),
    ];
    if (column === undefined && givenFormat !== "ipsum") {
      this.sizes.finish((name) => this.labels.isChosen(name));
    }
    this.#refuseExceptionsIn(set);
    const wide = wideWarnings(set);
    if (wide.length > 0) this.#refuseOutbound();
    const warnings = [
      ...wide,
      ...merged,
      ...this.#ignoredWarnings(set),
      ...this.#leftOutWarnings(),
    ];
    return { set, format, ...this.#list.totals(), warnings };
  }

  /** Gives a problem if the text has an address that is no entry, and that nothing explains. */
  #accountForOthers(
    source: Line,
    { entries, fields = [], omitted }: ListRecord,
  ): string | undefined {
    if (omitted === source.text || entries.length === 1 && isOnlyAddress(entries[0], source.text)) {
      return undefined;
    }
    const found = findAddresses(source.text);
    if (found.length === 0) return undefined;
    const others = new Set(found);
    for (const address of findAddresses(`${entries.join(" ")} ${omitted ?? ""}`)) {
      others.delete(address);
      others.delete(withoutLength(address));
    }
    const ignored: [address: string, place: string][] = [];
    for (const field of others.size > 0 ? fields : []) {
      const addresses = findAddresses(field.value).filter((address) => others.delete(address));
      if (addresses.length === 0 || isNoAddress(field, entries)) continue;
      const place = /^\d+$/.test(field.name) ? `column ${field.name}` : quote(field.name);
      if (entries.length > 0 && findNegation(field.value) >= 0) {
        return `${place} makes an exception, which a list cannot hold`;
      }
      if (field.kind !== "remark" && (entries.length === 0 || !isProse(field))) {
        return entries.length === 0
          ? NOT_UNDERSTOOD
          : `it has another address in ${place}; give "column"`;
      }
      for (const address of addresses) ignored.push([address, place]);
    }
    const [unexplained] = others;
    if (unexplained !== undefined) return `what it says of ${unexplained} is not understood`;
    for (const [address, place] of ignored) {
      if (this.#ignored.size === MAX_IGNORED || this.#ignored.has(address)) continue;
      const kept = { number: source.number, text: excerpt(source.text) };
      this.#ignored.set(excerpt(address), { source: kept, place });
    }
    return undefined;
  }

  /** Skipping such a line would leave its addresses in the set, the opposite of what it says. */
  #refuseExceptionsIn(set: IPSet): void {
    for (const { line, addresses } of this.#exceptions) {
      const builder = new SetBuilder();
      this.#list.addUncounted(addresses, builder);
      if (!set.overlaps(builder.build())) continue;
      refuse(
        "ambiguous",
        `line ${line} negates or removes ${addresses[0]}, the opposite of what other lines say; ` +
          "take it out of those, or write rules",
      );
    }
  }

  /** A security group lets traffic out to everywhere, and may have no other address. */
  #refuseOutbound(): void {
    const choice = this.groups.findOutbound() ?? this.labels.findOutbound();
    if (choice === undefined) return;
    const cause = "its addresses are where outbound traffic may go, the opposite of clients";
    refuse("ambiguous", `${cause}; to take them, give ${choice}`);
  }

  #leftOutWarnings(): ListWarning[] {
    const values = [...this.#leftOut];
    if (values.length === 0) return [];
    const names = quoteAll(values, MAX_NAMED);
    const message = `A list holds only addresses, so these were left out: ${names}.`;
    return [{ code: "ignored", message, values }];
  }

  #ignoredWarnings(set: IPSet): ListWarning[] {
    // A record may mention its own entry. Past the limit, others may have gone unseen.
    const isListed = (address: string) => {
      const builder = new SetBuilder();
      return builder.addText(address, 0, address.length) && builder.build().isSubsetOf(set);
    };
    const all = [...this.#ignored.keys()];
    const unlisted = all.filter((address) => !isListed(address));
    const values = unlisted.length === 0 && all.length === MAX_IGNORED ? all : unlisted;
    if (values.length === 0) return [];
    const { source, place } = this.#ignored.get(values[0])!;
    if (this.entries === 0 && this.problemCount === 0) {
      this.#list.report(
        source,
        `its only addresses stand in ${place} and the like, not in entries`,
      );
      return [];
    }
    const message = `Addresses that are not entries were left out: ${
      quoteAll(values, MAX_NAMED)
    }. The first is in ${place} on line ${source.number}.`;
    return [{ code: "ignored", message, values }];
  }
}

/** Whether a field only looks like a further address: a version, a host name, or an entry again. */
function isNoAddress({ name, value }: Field, entries: readonly string[]): boolean {
  if (isVersionName(name) || isHostName(value)) return true;
  const [entry = ""] = entries;
  if (/[/-]/.test(entry) && isAnyMask(value)) return true;
  return value.includes("/") && entry.startsWith(`${withoutLength(value)}-`);
}

/** A URL, a user agent or, in a named field, a sentence: it mentions addresses, and lists none. */
function isProse({ name, value }: Field): boolean {
  if (/:\/\/|[a-z]\/\d/i.test(value)) return true;
  return /\D/.test(name) && value.includes(" ") && /[g-z]{2}/i.test(value);
}
