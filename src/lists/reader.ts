// The one path that every list takes: gzip, decoding, JSON or lines, and then the ledger.

import { MIB } from "../common/bounded_body.ts";
import { checkOptions } from "./check_options.ts";
import { Gunzip, isGzip } from "./decode/gzip.ts";
import { Decoder } from "./decode/text.ts";
import { refuse } from "./errors.ts";
import { isCommentOrBlank } from "./free_text.ts";
import { JsonParser } from "./json/parser.ts";
import { findSchema } from "./json/schemas.ts";
import { TreeReader } from "./json/tree.ts";
import { Ledger } from "./ledger/ledger.ts";
import type { ParsedList } from "./ledger/list_builder.ts";
import { LineSplitter } from "./lines.ts";
import type { ListOptions } from "./options.ts";

const BLOCK_SIZE = 1 << 16;
const MAX_MEBIBYTES = 256;

/** A first cell or label such as `<unknown>` is no tag. */
const STARTS_WITH_TAG = /^<[!?a-z](?![^>\n]*>[,;:\t])/i;
const HTML_LINE = /^[^#\n,;\t"]*<(?:!doctype|html|head|body)\b/im;

/** Files that people mistake for lists, by their first bytes. */
const SIGNATURES = [
  ["PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save it as CSV"],
  ["\xd0\xcf\x11\xe0", "an Office document; save it as CSV"],
  ["%PDF-", "a PDF document"],
  ["{\\rtf", "rich text; save it as plain text"],
  ["7z\xbc\xaf", "a 7-Zip archive; unpack it"],
  ["BZh9", "compressed with bzip2; unpack it"],
  ["\xfd7zXZ", "compressed with xz; unpack it"],
  ["\x28\xb5\x2f\xfd", "compressed with Zstandard; unpack it"],
  ["\x1f\x8b", "compressed twice; unpack it"],
];

interface TextReader {
  push(text: string): void;
  finish(): ParsedList;
}

/** Cuts bytes into blocks of one size, so that the result never depends on how they arrived. */
class Blocks {
  readonly #emit: (block: Uint8Array, isFirst: boolean, isLast: boolean) => void;
  readonly #buffer = new Uint8Array(BLOCK_SIZE);
  #used = 0;
  #total = 0;

  constructor(emit: (block: Uint8Array, isFirst: boolean, isLast: boolean) => void) {
    this.#emit = emit;
  }

  push(bytes: Uint8Array): void {
    checkSize(this.#total + this.#used + bytes.length);
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at += BLOCK_SIZE - this.#used);
      this.#buffer.set(part, this.#used);
      this.#used += part.length;
      if (this.#used === BLOCK_SIZE) this.flush(false);
    }
  }

  flush(isLast: boolean): void {
    this.#emit(this.#buffer.subarray(0, this.#used), this.#total === 0, isLast);
    this.#total += this.#used;
    this.#used = 0;
  }
}

export class ListReader {
  readonly #options: ListOptions;
  readonly #decoder = new Decoder();
  readonly #raw = new Blocks((...block) => this.#unpack(...block));
  readonly #unpacked = new Blocks((...block) => this.#decode(...block));
  #gunzip: Gunzip | undefined;
  #reader: TextReader | undefined;
  #endedInCR = false;

  constructor(options: ListOptions) {
    checkOptions(options);
    this.#options = options;
  }

  pushBytes(bytes: Uint8Array): void {
    this.#raw.push(bytes);
  }

  pushText(text: string): void {
    checkSize(text.length);
    for (let at = 0; at < text.length; at += BLOCK_SIZE) {
      this.#read(text.slice(at, at + BLOCK_SIZE));
    }
  }

  finish(): ParsedList {
    this.#raw.flush(true);
    this.#unpacked.flush(true);
    return this.#reader!.finish();
  }

  #unpack(block: Uint8Array, isFirst: boolean, isLast: boolean): void {
    if (isFirst && isGzip(block)) this.#gunzip = new Gunzip((bytes) => this.#unpacked.push(bytes));
    if (this.#gunzip) this.#gunzip.push(block, isLast);
    else this.#unpacked.push(block);
  }

  #decode(block: Uint8Array, isFirst: boolean, isLast: boolean): void {
    const opening = isFirst ? String.fromCharCode(...block.subarray(0, 8)) : "";
    const known = SIGNATURES.find(([signature]) => opening.startsWith(signature));
    if (known) refuse("not-a-list", `it is ${known[1]}`);
    this.#read(this.#decoder.decode(block, isLast));
  }

  #read(block: string): void {
    let text = this.#endedInCR && block.startsWith("\n") ? block.slice(1) : block;
    this.#endedInCR = block.endsWith("\r");
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    // DOS programs end a file with Ctrl-Z.
    if (text.includes("\x1a")) text = text.replaceAll("\x1a", " ");
    this.#reader ??= chooseSyntax(text, this.#options);
    this.#reader.push(text);
  }
}

function checkSize(size: number): void {
  if (size > MAX_MEBIBYTES * MIB) refuse("limit", `it is larger than ${MAX_MEBIBYTES} MiB`);
}

function chooseSyntax(opening: string, options: ListOptions): TextReader {
  const content = opening.split("\n").filter((line) => !isCommentOrBlank(line)).join("\n")
    .trimStart();
  const top = content.slice(0, 4096);
  if (STARTS_WITH_TAG.test(top) || HTML_LINE.test(top)) {
    const isApache = /^<\/?(?:Require|Directory|Location|Limit|Files|If)/i.test(content);
    const kind = isApache ? "Apache configuration; read it as rules" : "an HTML or XML page";
    refuse("not-a-list", `it is ${kind}`);
  }
  const controls = [...opening.slice(0, 1024)].filter((character) => character < "\t").length;
  if (controls >= 4) refuse("not-a-list", "it is binary data, not text");
  const isJson = options.format?.includes("json") ??
    /^(?:\{|\[\s*(?:["{[\]]|$|null\b|-?\d+\s*,))/.test(content);
  const ledger = new Ledger(options);
  if (!isJson) return new LineSplitter(options, ledger);
  const schema = findSchema(opening, options);
  const tree = new TreeReader(options, ledger, { isLines: () => parser.isLines, schema });
  const parser: JsonParser = new JsonParser(tree, options.format?.endsWith("jsonl") ?? false);
  return {
    push: (text) => parser.push(text),
    finish() {
      parser.finish();
      return tree.finish(
        options.format ?? tree.nameJsonFormat(parser.isLines || parser.documents > 1),
      );
    },
  };
}
