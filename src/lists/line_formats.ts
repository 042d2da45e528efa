// The formats in which each line is read on its own.

import { refuseOptions, RowFilter, Verdicts } from "./filter.ts";
import {
  addFreeText,
  type FreeText,
  isCommentOrBlank,
  normalizeText,
  readFreeText,
} from "./free_text.ts";
import type { ListFormat, ListOptions } from "./options.ts";
import { readHost, relationOf } from "./pairs.ts";
import type { LineReader, Sample } from "./sample.ts";
import { holdsAddress, resemblesAddress } from "./spelling.ts";
import type { ListBuilder } from "./list_builder.ts";

const HIGHEST_BLOCKING_LEVEL = 127;
/** What may follow an entry and needs no closer look. */
const PLAIN_COMMENT = /\s{0,80}(?:#|\s; ?[g-z])|\s$/i;
const LABELLED_RANGE = /^(.*): ?(\d+\.[\d.]+-\d+\.[\d.]+)$/;
const LEVELLED_RANGE = /^(\d+(?:\.\d+){3}-\d+\.[\d.]+) ?[,;] ?(\d{1,3}) ?(?:[,;] ?(.*))?$/;

/** One or more entries a line, perhaps with a label or a comment. */
export function plainReader(
  format: ListFormat,
  sample: Sample,
  options: ListOptions,
  list: ListBuilder,
): LineReader {
  refuseOptions(options, ["column", "where", "key", "minScore"], format);
  const titles = sample.titleLines();
  const verdicts = new Verdicts(options);
  return {
    takesPlainLines: true,
    read({ text, number }) {
      const comment = text.search(PLAIN_COMMENT);
      if (comment > 0 && list.addPlain(text, 0, comment)) return;
      if (isCommentOrBlank(text) || titles.has(number)) return;
      const freeText = readFreeText(text);
      verdicts.note(freeText.label[0] ?? "", number);
      if (options.format !== undefined || !mayBeRange(freeText)) {
        return addFreeText(list, freeText, number, text);
      }
      const reason = 'these may be the ends of a range or two addresses; join them with "-", or ' +
        'give "format" as "plain" for two addresses';
      list.report(number, text, reason);
    },
    finish() {
      verdicts.finish();
      return list.finish(format);
    },
  };
}

function mayBeRange({ entries, label }: FreeText): boolean {
  if (entries.length !== 2) return false;
  const [first, last] = entries.map(readHost);
  if (!first || !last || last.value - first.value < 2n) return false;
  const relation = relationOf(first, last);
  return relation === "block" || relation === "near" && label.length > 0;
}

export function isP2pLine(text: string): boolean {
  const label = LABELLED_RANGE.exec(normalizeText(text))?.[1];
  return label !== undefined && !/^[\d.]+-[\d.]+ ?[#;,]|\s#\s\D/.test(label);
}

export function isEmuleLine(text: string): boolean {
  return LEVELLED_RANGE.test(normalizeText(text));
}

/**
 * PeerGuardian's `label:start-end` and eMule's `start - end , level , label`. The programs that
 * read either take both kinds of line in one file.
 */
export function peerReader(
  format: ListFormat,
  sample: Sample,
  options: ListOptions,
  list: ListBuilder,
): LineReader {
  refuseOptions(options, ["column", "key", "minScore"], format);
  const titles = sample.titleLines();
  const filter = new RowFilter(options, ["label", "level"], list);
  const choosesLevel = Object.keys(options.where ?? {}).some((field) => /^level$/i.test(field));
  return {
    read({ text, number }) {
      if (isCommentOrBlank(text) || titles.has(number)) return;
      const normalized = normalizeText(text);
      const levelled = LEVELLED_RANGE.exec(normalized);
      const labelled = levelled ? null : LABELLED_RANGE.exec(normalized);
      const level = levelled?.[2] ?? "0";
      const range = levelled?.[1] ?? labelled?.[2];
      if (range === undefined) {
        const shape = format === "p2p" ? "label:start-end" : "start - end , level , label";
        return list.report(number, text, `it is not "${shape}"`);
      }
      if (!filter.keeps([(levelled?.[3] ?? labelled?.[1] ?? "").trim(), level], number, text)) {
        return;
      }
      if (choosesLevel || Number(level) <= HIGHEST_BLOCKING_LEVEL) {
        return list.add(range, number, text);
      }
      list.report(
        number,
        text,
        `level ${level} means allow; give "where" with the levels to take`,
      );
    },
    finish() {
      filter.finish();
      return list.finish(format);
    },
  };
}

export function isTorLine(text: string): boolean {
  return /^\s*(?:ExitNode|ExitAddress|Published|LastStatus|Downloaded|@type)\s/i.test(text);
}

/** Tor's records, of which only the `ExitAddress` lines hold an address. */
export function torReader(sample: Sample, options: ListOptions, list: ListBuilder): LineReader {
  refuseOptions(options, ["column", "where", "key", "minScore"], "tor-exit-addresses");
  const titles = sample.titleLines();
  return {
    read({ text, number }) {
      if (isCommentOrBlank(text) || titles.has(number)) return;
      const [keyword, address = "", ...rest] = text.trim().split(/\s+/);
      if (/^ExitAddress$/i.test(keyword) && !rest.some(resemblesAddress)) {
        list.add(address, number, text);
      } else if (!isTorLine(text) || holdsAddress(text)) {
        list.report(number, text, "it is no line of Tor's exit list");
      }
    },
    finish: () => list.finish("tor-exit-addresses"),
  };
}
