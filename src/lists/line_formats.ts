// Published formats in which each line is read on its own.

import { quote } from "../common/quote.ts";
import { isCommentOrBlank, normalizeText } from "./free_text.ts";
import { refuseOptions } from "./ledger/filter.ts";
import type { Ledger } from "./ledger/ledger.ts";
import type { ListFormat, ListOptions } from "./options.ts";
import { rangeOfCount } from "./pairs.ts";
import { type LineReader, problem } from "./record.ts";
import type { Sample } from "./sample.ts";
import { holdsAddress, resemblesAddress } from "./spelling.ts";

const HIGHEST_BLOCKING_LEVEL = 127;
const LABELLED_RANGE = /^(.*): ?(\d+\.[\d.]+-\d+\.[\d.]+)$/;
const LEVELLED_RANGE = /^(\d+(?:\.\d+){3}-\d+\.[\d.]+) ?[,;] ?(\d{1,3}) ?(?:[,;] ?(.*))?$/;
const RIR_ROW =
  /^"?[\w-]+"? ?([|,;\t]) ?"?(?:\w\w|\*)?"? ?\1 ?"?(?:asn|ipv[46])"? ?\1 ?"?[\da-f.:*]+"? ?\1 ?"?\d/i;
const RIR_COLUMNS = ["registry", "country", "type", "start", "value", "date", "status", "holder"];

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
  ledger: Ledger,
): LineReader {
  refuseOptions(options, ["column", "key", "minScore"], format);
  const titles = sample.titleLines();
  ledger.useColumns(["label", "level"]);
  const choosesLevel = ledger.labels.isChosen("level");
  return {
    read({ text, number }) {
      if (isCommentOrBlank(text) || titles.has(number)) return undefined;
      const normalized = normalizeText(text);
      const levelled = LEVELLED_RANGE.exec(normalized);
      const labelled = levelled ? null : LABELLED_RANGE.exec(normalized);
      const level = levelled?.[2] ?? "0";
      const range = levelled?.[1] ?? labelled?.[2];
      if (range === undefined) {
        const shape = format === "p2p" ? "label:start-end" : "start - end , level , label";
        return problem(`it is not "${shape}"`);
      }
      const label = (levelled?.[3] ?? labelled?.[1] ?? "").trim();
      const cells = [label, level];
      if (choosesLevel || Number(level) <= HIGHEST_BLOCKING_LEVEL) {
        return {
          entries: [range],
          cells,
          fields: [{ name: "label", value: label, kind: "remark" }],
        };
      }
      return {
        ...problem(`level ${level} means allow; give "where" with the levels to take`),
        cells,
      };
    },
  };
}

export function isTorLine(text: string): boolean {
  return /^\s*(?:ExitNode|ExitAddress|Published|LastStatus|Downloaded|@type)\s/i.test(text);
}

/** Tor's records, of which only the `ExitAddress` lines hold an address. */
export function torReader(sample: Sample, options: ListOptions): LineReader {
  refuseOptions(options, ["column", "where", "key", "minScore"], "tor-exit-addresses");
  const titles = sample.titleLines();
  return {
    read({ text, number }) {
      if (isCommentOrBlank(text) || titles.has(number)) return undefined;
      const [keyword, address = "", ...rest] = text.trim().split(/\s+/);
      if (/^ExitAddress$/i.test(keyword) && !rest.some(resemblesAddress)) {
        return { entries: [address] };
      }
      const isKnown = isTorLine(text) && !holdsAddress(text);
      return isKnown ? undefined : problem("it is no line of Tor's exit list");
    },
  };
}

export function isRirLine(text: string): boolean {
  return RIR_ROW.test(text.trimStart());
}

/**
 * The registries' statistics: `registry|country|type|start|value|date|status`. The value is a count
 * of addresses for IPv4, where it need not be a power of two, and a prefix length for IPv6.
 */
export function rirReader(sample: Sample, options: ListOptions, ledger: Ledger): LineReader {
  refuseOptions(options, ["column", "key", "minScore"], "rir-stats");
  const titles = sample.titleLines();
  ledger.useColumns(RIR_COLUMNS);
  return {
    read({ text, number }) {
      if (isCommentOrBlank(text) || titles.has(number)) return undefined;
      const cells = text.split(/[|,;\t]/, 20).map((cell) => cell.replaceAll('"', "").trim());
      const [registry, country, type = "", start = "", value = "", , status = ""] = cells;
      const isHeader = /^[\d.]+$/.test(registry) || /^registry$/i.test(registry);
      if (isHeader || start === "*" || /^asn$/i.test(type)) return undefined;
      if (!/^ipv[46]$/i.test(type)) return problem("it is no line of a registry's statistics");
      const entry = start.includes(":") ? `${start}/${value}` : rangeOfCount(start, value);
      if (entry === undefined || cells.length < 6 && isCutShort(sample)) {
        return { ...problem(`${quote(`${start}|${value}`)} is no whole start and count`), cells };
      }
      const fields = Object.entries({ country, status }).map(([name, value]) => ({ name, value }));
      return { entries: [entry], cells, fields };
    },
  };
}

/** A row that ends in its count, unlike the first row, may have lost digits. */
function isCutShort({ lines }: Sample): boolean {
  const first = lines.find(({ text }) => isRirLine(text))?.text ?? "";
  return first.split(/[|,;\t]/).length > 5;
}
