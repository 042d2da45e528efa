// The part of YAML that lists are written in: mappings, sequences, flow style and block scalars.
// An alias is not followed; its addresses are taken where its anchor stands.

import type { TreeHandler } from "../json/parser.ts";
import { SeenValues } from "../ledger/filter.ts";
import type { Cutter, Line } from "../record.ts";
import { holdsAddress } from "../spelling.ts";
import { FlowParser } from "./flow.ts";
import { withoutHashComment } from "./statements.ts";

const KEY = /^(?:"([^"]*)"|'([^']*)'|([^\s"'[{](?:[^:]|:(?!\s|$))*?))\s*:(?:\s+|$)/;
const ANCHOR_OR_TAG = /^(?:(?:&\S+|!!\w+)(?:\s+|$))+/;

/** A mapping or sequence that is open. */
interface Level {
  readonly indent: number;
  readonly isSequence: boolean;
}

export class YamlParser implements Cutter {
  readonly #handler: TreeHandler;
  readonly #levels: Level[] = [];
  /** The key or dash that has no value yet, by its indent. */
  #pending: { indent: number; line: number } | undefined;
  #flow: FlowParser | undefined;
  /** The anchors whose values are open and have shown no address yet, and those that have. */
  readonly #openAnchors: { name: string; depth: number }[] = [];
  readonly #addressAnchors = new SeenValues();
  /** The indent of the key whose block scalar is open. Each of its lines is an item. */
  #blockIndent: number | undefined;

  constructor(handler: TreeHandler) {
    this.#handler = handler;
  }

  push(line: Line): void {
    if (this.#flow) return this.#readFlow(line);
    const indent = line.text.search(/\S/);
    if (indent < 0 || /^(?:#|```|%)/.test(line.text.slice(indent, indent + 3))) return;
    if (this.#blockIndent !== undefined) {
      if (indent > this.#blockIndent) {
        this.#trackAnchors(line.text, indent);
        return this.#handler.scalar(line.text, line.number);
      }
      this.#endBlock();
    }
    const text = withoutHashComment(line.text).trim();
    if (indent === 0 && /^(?:---|\.\.\.)$/.test(text)) return this.flush();
    this.#trackAnchors(text, indent);
    this.#readNode(text, indent, line.number);
  }

  flush(): void {
    this.#flow?.flush();
    if (this.#blockIndent !== undefined) this.#endBlock();
    this.#closeTo(-1, false);
  }

  #trackAnchors(text: string, indent: number): void {
    const anchors = this.#openAnchors;
    // A sequence may stand at the indent of its key.
    const depth = text.startsWith("-") ? indent + 0.5 : indent;
    while (anchors.length > 0 && anchors.at(-1)!.depth >= depth) anchors.pop();
    const name = text.includes("&") ? /(?:^|[:-] )&([\w-]{1,100})/.exec(text)?.[1] : undefined;
    if (name !== undefined) anchors.push({ name, depth });
    if (anchors.length === 0 || !holdsAddress(text)) return;
    for (const { name } of anchors.splice(0)) this.#addressAnchors.note(name);
  }

  #readNode(text: string, start: number, line: number): void {
    let [rest, indent] = [text, start];
    for (let dash; (dash = /^-(?:\s+|$)/.exec(rest)?.[0]) !== undefined;) {
      this.#enter(indent, true);
      this.#pending = { indent, line };
      [rest, indent] = [rest.slice(dash.length), indent + dash.length];
    }
    rest = rest.replace(ANCHOR_OR_TAG, "");
    // The colons that end "2001:db8::" make no key.
    const key = KEY.exec(rest.slice(0, 1000));
    if (key && !/^[\da-f:]*(?<!:):$/i.test(key[3] ?? "")) {
      this.#enter(indent, false);
      this.#handler.key(key[1] ?? key[2] ?? key[3], line);
      this.#pending = { indent, line };
      rest = rest.slice(key[0].length).replace(ANCHOR_OR_TAG, "");
    } else if (rest !== "" && (!this.#pending || indent <= this.#pending.indent)) {
      // A scalar that goes on over several lines, or stray text, belongs to the last key.
      if (this.#levels.length === 0) this.#enter(indent, false);
    }
    if (rest !== "") this.#readValue(rest, line);
  }

  #readValue(text: string, line: number): void {
    const owner = this.#pending?.indent ?? 0;
    this.#pending = undefined;
    if (/^[|>][-+\d]*$/.test(text)) {
      this.#blockIndent = owner;
      this.#handler.open(true);
    } else if (/^(?:\[(?![\da-f:]+\]:\d)|\{(?!\{))/i.test(text)) {
      this.#flow = new FlowParser(this.#handler, false);
      this.#readFlow({ text, number: line });
    } else {
      if (text[0] === "*" && this.#addressAnchors.has(text.slice(1))) {
        this.#handler.alias(text.slice(1), line);
      }
      const value = /^(["']).*\1$/s.test(text) ? text.slice(1, -1) : text;
      this.#handler.scalar(/^(?:null|~)$/.test(text) ? "" : value, line);
    }
  }

  #readFlow(line: Line): void {
    this.#flow!.push(line);
    if (!this.#flow!.isOpen) this.#flow = undefined;
  }

  #endBlock(): void {
    this.#blockIndent = undefined;
    this.#handler.close();
  }

  /** Makes the mapping or sequence at this indent the open one. */
  #enter(indent: number, isSequence: boolean): void {
    const pending = this.#pending;
    const top = this.#levels.at(-1);
    // A sequence may stand at the indent of its key.
    const isValue = pending !== undefined &&
      (indent > pending.indent || indent === pending.indent && isSequence && !top?.isSequence);
    if (isValue) this.#pending = undefined;
    else {
      this.#closeTo(indent, isSequence);
      const level = this.#levels.at(-1);
      if (level?.isSequence === isSequence) return;
    }
    this.#levels.push({ indent, isSequence });
    this.#handler.open(isSequence);
  }

  #closeTo(indent: number, isSequence: boolean): void {
    if (this.#pending) this.#handler.scalar("", this.#pending.line);
    this.#pending = undefined;
    for (let top; (top = this.#levels.at(-1));) {
      if (top.indent < indent || top.indent === indent && (isSequence || !top.isSequence)) return;
      this.#levels.pop();
      this.#handler.close();
    }
  }
}
