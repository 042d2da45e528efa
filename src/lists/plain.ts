// One or more entries a line, perhaps with a label or a comment, perhaps under headings.

import { excerpt } from "./decode/text.ts";
import { type FreeText, isCommentOrBlank, readFreeText, recordOfText } from "./free_text.ts";
import { refuseOptions } from "./ledger/filter.ts";
import type { Ledger } from "./ledger/ledger.ts";
import type { ListFormat, ListOptions } from "./options.ts";
import { fitsAsLength, readHost, relationOf } from "./pairs.ts";
import { type Line, type LineReader, type ListRecord, problem } from "./record.ts";
import type { Sample } from "./sample.ts";
import { holdsAddress } from "./spelling.ts";

/** What may follow an entry and needs no closer look. */
const PLAIN_COMMENT = /\s{0,80}(?:#|\s; ?[g-z])|\s$/i;
/** `[name]` or `name:` */
const HEADING = /^\s*(?:\[([\p{L}\d _-]{1,60})\]|(\p{L}[\p{L}\d _-]{0,60}):)\s*$/u;
/** A comment that says no more than `# Allowlist` or `# Blocked addresses`. */
const VERDICT_COMMENT =
  /^\s*[#;/][#;/=*\s[-]*((?:(allow(?:ed)?|trusted|(?:white|allow)[ -]?list(?:ed)?)|den(?:y|ied)|block(?:ed)?|banned|(?:black|block|deny)[ -]?list(?:ed)?)(?: (?:ips?|address(?:es)?|hosts|networks|ranges|these|list)){0,2})[#=*:\s\]-]*$/i;

export class PlainReader implements LineReader {
  /** False until the ledger has seen an entry of the current section. */
  takesPlainLines = false;
  readonly #ledger: Ledger;
  readonly #titles: Set<number>;
  readonly #hasAddresses: boolean;
  readonly #asksAboutPairs: boolean;
  readonly #filtersLabels: boolean;
  #section = "";

  constructor(format: ListFormat, sample: Sample, options: ListOptions, ledger: Ledger) {
    refuseOptions(options, ["column", "minScore"], format);
    this.#filtersLabels = Object.keys(options.where ?? {}).length > 0;
    if (this.#filtersLabels) ledger.useColumns(["address", "label"], ["1", "2"]);
    this.#ledger = ledger;
    this.#titles = sample.titleLines();
    this.#hasAddresses = sample.content.some(({ text }) => holdsAddress(text));
    this.#asksAboutPairs = options.format === undefined;
    for (const comment of sample.comments) this.#readHeading(comment);
  }

  read({ text, number }: Line): ListRecord | undefined {
    const comment = this.takesPlainLines ? text.search(PLAIN_COMMENT) : -1;
    if (comment > 0 && this.#ledger.addPlain(text, 0, comment)) {
      return { entries: [], omitted: text };
    }
    if (this.#readHeading(text) || isCommentOrBlank(text) || this.#titles.has(number)) {
      return undefined;
    }
    const group = this.#section;
    const freeText = readFreeText(text);
    if (this.#asksAboutPairs && mayBeRange(freeText)) {
      const reason = 'these may be the ends of a range or two addresses; join them with "-", or ' +
        'give "format" as "plain" for two addresses';
      return { ...problem(reason), group };
    }
    if (fitsAsLength(freeText.entries[0] ?? "", group)) {
      const reason = `its heading may be a prefix length; write "/${group}" or rename the heading`;
      return { ...problem(reason), group };
    }
    const record = recordOfText(freeText);
    this.takesPlainLines ||= !this.#filtersLabels && this.#ledger.groups.hasTaken(group);
    // Bullets of both kinds are the lines of a diff.
    const bullet = /^\s*([-+]) /.exec(text)?.[1];
    const fields = bullet ? [{ name: "1", value: bullet }, ...record.fields ?? []] : record.fields;
    return {
      ...record,
      fields,
      group,
      cells: record.problem ? undefined : ["", freeText.label[0] ?? ""],
    };
  }

  #readHeading(text: string): boolean {
    if (text.length > 200 || !this.#hasAddresses) return false;
    const [, verdict, allows] = VERDICT_COMMENT.exec(text) ?? [];
    const [, bracketed, beforeColon] = HEADING.exec(text) ?? [];
    const name = verdict ?? bracketed ?? beforeColon;
    if (name === undefined) return false;
    this.#section = excerpt(name.trim());
    this.takesPlainLines = false;
    if (verdict) this.#ledger.groups.assign(this.#section, { action: allows ? "allow" : "deny" });
    return true;
  }
}

function mayBeRange({ entries, label }: FreeText): boolean {
  if (entries.length !== 2) return false;
  const [first, last] = entries.map(readHost);
  if (!first || !last || last.value - first.value < 2n) return false;
  const relation = relationOf(first, last);
  return relation === "block" || relation === "near" && label.length > 0;
}
