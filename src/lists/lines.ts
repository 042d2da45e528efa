// Cuts text into lines, and picks their reader by looking at the first ones.

import { allowDenyReader } from "./config/allow_deny.ts";
import { FlowParser } from "./config/flow.ts";
import { GeoReader } from "./config/geo.ts";
import { hostsDenyReader } from "./config/hosts_deny.ts";
import { iptablesReader } from "./config/iptables.ts";
import { MikrotikReader } from "./config/mikrotik.ts";
import { NftablesReader } from "./config/nftables.ts";
import { YamlParser } from "./config/yaml.ts";
import { detectLineFormat, namePlainFormat } from "./detect.ts";
import { refuse } from "./errors.ts";
import { IpsetReader } from "./ipset.ts";
import { TreeReader } from "./json/tree.ts";
import type { Ledger } from "./ledger/ledger.ts";
import type { ParsedList } from "./ledger/list_builder.ts";
import { peerReader, rirReader, torReader } from "./line_formats.ts";
import type { ListFormat, ListOptions } from "./options.ts";
import { PlainReader } from "./plain.ts";
import type { Line, LineReader } from "./record.ts";
import { Sample } from "./sample.ts";
import { plainCharacters } from "./spelling.ts";
import { TableReader } from "./table/table.ts";
import { findTable } from "./table/table_shape.ts";

/** Room for some 250,000 addresses on one line. */
const MAX_LINE_LENGTH = 1 << 22;

/** The way from a file's lines to the ledger. */
interface Pipeline {
  readonly reader?: LineReader;
  push(line: Line): void;
  finish(): ParsedList;
}

export class LineSplitter {
  readonly #options: ListOptions;
  readonly #ledger: Ledger;
  readonly #sample = new Sample();
  #pipeline: Pipeline | undefined;
  #unfinished = "";
  #number = 0;

  constructor(options: ListOptions, ledger: Ledger) {
    this.#options = options;
    this.#ledger = ledger;
  }

  /** Takes text whose lines end in LF. */
  push(text: string): void {
    let start = 0;
    for (let end; (end = text.indexOf("\n", start)) >= 0; start = end + 1) {
      const isWhole = this.#unfinished === "" && this.#pipeline?.reader?.takesPlainLines;
      if (isWhole && this.#ledger.addPlain(text, start, end)) this.#number++;
      else this.#endLine(text.slice(start, end));
    }
    this.#extendLine(text.slice(start));
  }

  finish(): ParsedList {
    this.#endLine("");
    return (this.#pipeline ?? this.#start()).finish();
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
    if (this.#pipeline) return this.#pipeline.push(line);
    this.#sample.add(line);
    if (this.#sample.isFull) this.#start();
  }

  #start(): Pipeline {
    const pipeline = this.#pipeline = choosePipeline(this.#sample, this.#options, this.#ledger);
    for (const line of this.#sample.lines) pipeline.push(line);
    return pipeline;
  }
}

function choosePipeline(sample: Sample, options: ListOptions, ledger: Ledger): Pipeline {
  const format = options.format ?? detectLineFormat(sample, options);
  if (format === "yaml" || format === "terraform") {
    const tree = new TreeReader(options, ledger, { hasFreeNames: true });
    const parser = format === "yaml" ? new YamlParser(tree) : new FlowParser(tree, true);
    return {
      push: (line) => parser.push(line),
      finish() {
        parser.flush();
        return tree.finish(format);
      },
    };
  }
  const reader = format && readerOf(format, sample, options, ledger);
  if (reader) return throughLedger(reader, format, ledger);
  const { column, where = {}, minScore } = options;
  // A plain list has a label, which is its column 2.
  const otherField = Object.keys(where).find((field) => !/^(?:2|label)$/i.test(field));
  const needsColumns = (format ?? column ?? minScore ?? otherField) !== undefined;
  const shape = findTable(sample, options, needsColumns);
  if (shape) {
    return throughLedger(new TableReader(shape, sample, options, ledger), shape.format, ledger);
  }
  const plain = format ?? namePlainFormat(sample);
  // With no address and no header in sight, there is nothing that the options could filter.
  const plainOptions = needsColumns && !sample.isFull ? {} : options;
  return throughLedger(new PlainReader(plain, sample, plainOptions, ledger), plain, ledger);
}

/** Gives nothing for the formats that are tables. */
function readerOf(
  format: ListFormat,
  sample: Sample,
  options: ListOptions,
  ledger: Ledger,
): LineReader | undefined {
  switch (format) {
    case "plain":
    case "firehol":
    case "spamhaus-text":
      return new PlainReader(format, sample, options, ledger);
    case "p2p":
    case "emule-dat":
      return peerReader(format, sample, options, ledger);
    case "tor-exit-addresses":
      return torReader(sample, options);
    case "rir-stats":
      return rirReader(sample, options, ledger);
    case "ipset-save":
      return new IpsetReader(sample, options, ledger);
    case "iptables":
      return iptablesReader(options, ledger);
    case "nftables":
      return new NftablesReader(options, ledger);
    case "mikrotik":
      return new MikrotikReader(options, ledger);
    case "hosts-deny":
      return hostsDenyReader(sample, options, ledger);
    case "nginx-geo":
      return new GeoReader(sample, options, ledger);
    case "allow-deny":
      return allowDenyReader(sample, options, ledger);
  }
}

/** Every statement goes to the ledger together with what the reader made of it. */
function throughLedger(reader: LineReader, format: ListFormat, ledger: Ledger): Pipeline {
  const account = (statement: Line) => ledger.add(statement, reader.read(statement));
  const cutter = reader.cutter?.(account);
  return {
    reader,
    push: cutter ? (line) => cutter.push(line) : account,
    finish() {
      cutter?.flush();
      ledger.groups.refuseUnusedKeys();
      return ledger.finish(format, reader.finish?.());
    },
  };
}
