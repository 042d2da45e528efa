// Cuts text into lines, and picks their reader by looking at the first ones.

import { refuse } from "./errors.ts";
import { IpsetReader, isIpsetLine } from "./ipset.ts";
import {
  isEmuleLine,
  isP2pLine,
  isTorLine,
  peerReader,
  plainReader,
  torReader,
} from "./line_formats.ts";
import { isAddressName } from "./names.ts";
import type { ListFormat, ListOptions } from "./options.ts";
import { type LineReader, Sample } from "./sample.ts";
import { holdsAddress, plainCharacters } from "./spelling.ts";
import { TableReader } from "./table/table.ts";
import { findTable } from "./table/table_shape.ts";
import type { ListBuilder, ParsedList } from "./list_builder.ts";

/** Room for some 250,000 addresses on one line. */
const MAX_LINE_LENGTH = 1 << 22;

export class LineSplitter {
  readonly #options: ListOptions;
  readonly #list: ListBuilder;
  readonly #sample = new Sample();
  #reader: LineReader | undefined;
  #unfinished = "";
  #number = 0;

  constructor(options: ListOptions, list: ListBuilder) {
    this.#options = options;
    this.#list = list;
  }

  /** Takes text whose lines end in LF. */
  push(text: string): void {
    let start = 0;
    for (let end; (end = text.indexOf("\n", start)) >= 0; start = end + 1) {
      const isWhole = this.#unfinished === "" && this.#reader?.takesPlainLines;
      if (isWhole && this.#list.addPlain(text, start, end)) this.#number++;
      else this.#endLine(text.slice(start, end));
    }
    this.#extendLine(text.slice(start));
  }

  finish(): ParsedList {
    this.#endLine("");
    return (this.#reader ?? this.#startReader()).finish();
  }

  #extendLine(text: string): void {
    this.#unfinished += text;
    if (this.#unfinished.length > MAX_LINE_LENGTH) {
      refuse("limit", `line ${this.#number + 1} is longer than ${MAX_LINE_LENGTH} characters`);
    }
  }

  #endLine(text: string): void {
    this.#extendLine(text);
    const line = { text: plainCharacters(this.#unfinished), number: ++this.#number };
    this.#unfinished = "";
    if (this.#reader) return this.#reader.read(line);
    this.#sample.add(line);
    if (this.#sample.isFull) this.#startReader();
  }

  #startReader(): LineReader {
    const reader = this.#reader = chooseReader(this.#sample, this.#options, this.#list);
    for (const line of this.#sample.lines) reader.read(line);
    return reader;
  }
}

function chooseReader(sample: Sample, options: ListOptions, list: ListBuilder): LineReader {
  const format = options.format ?? detectLineFormat(sample);
  switch (format) {
    case "ipset-save":
      return new IpsetReader(sample, options, list);
    case "tor-exit-addresses":
      return torReader(sample, options, list);
    case "p2p":
    case "emule-dat":
      return peerReader(format, sample, options, list);
    case "plain":
    case "firehol":
    case "spamhaus-text":
      return plainReader(format, sample, options, list);
  }
  const { column, where = {}, minScore } = options;
  const needsColumns = (format ?? column ?? minScore ?? Object.keys(where)[0]) !== undefined;
  const shape = findTable(sample, options, needsColumns);
  if (shape) return new TableReader(shape, sample, options, list);
  // With no address and no header in sight, there is nothing that the options could filter.
  return plainReader(
    format ?? namePlainFormat(sample),
    sample,
    needsColumns && !sample.isFull ? {} : options,
    list,
  );
}

/** The format that most of the opening lines are written in, if it has a syntax of its own. */
function detectLineFormat(sample: Sample): ListFormat | undefined {
  const content = sample.content.map(({ text }) => text);
  const withAddress = content.filter(holdsAddress);
  const lines = withAddress.length > 0 ? withAddress : content;
  const count = (test: (text: string) => boolean) => lines.filter(test).length;
  if (count(isIpsetLine) * 2 > lines.length) return "ipset-save";
  if (count(isTorLine) * 2 > lines.length) return "tor-exit-addresses";
  const [emule, p2p] = [count(isEmuleLine), count(isP2pLine)];
  // Under a header, "range,number,text" is a table, and the number is no level.
  const [name, next = ""] = content[content.indexOf(withAddress[0]) - 1]?.split(/[,;]/, 2) ?? [""];
  const hasHeader = isAddressName(name) && /^\W*(?!level|access)[a-z]/i.test(next);
  if ((emule + p2p) * 2 <= lines.length || hasHeader && emule > 0) return undefined;
  return emule >= p2p ? "emule-dat" : "p2p";
}

function namePlainFormat({ comments, content }: Sample): ListFormat {
  if (content.some(({ text }) => /; ?SBL\d/i.test(text))) return "spamhaus-text";
  const isFirehol = comments.some((text) => /^#\s*ipv[46] hash:(?:ip|net) ipset/i.test(text));
  return isFirehol ? "firehol" : "plain";
}
