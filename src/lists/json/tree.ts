// Finds the addresses in a tree of any schema, from JSON, YAML or Terraform: in arrays, in the
// fields of records, and as keys.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { SeenValues } from "../ledger/filter.ts";
import { findAddresses } from "../ledger/find_addresses.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ParsedList } from "../ledger/list_builder.ts";
import { isVerdict, signsOfGroup } from "../ledger/signs.ts";
import {
  foldCase,
  isAddressName,
  isStrictAddressName,
  isTextName,
  isVersionName,
} from "../names.ts";
import type { ListFormat, ListOptions } from "../options.ts";
import { type Field, type Line, type ListRecord, problem } from "../record.ts";
import { resemblesAddress } from "../spelling.ts";
import {
  type Layout,
  layoutFromOption,
  recordOfCells,
  refuseColumn,
  startsWithAddress,
} from "../table/layout.ts";
import { MAX_COLUMNS } from "../table/rows.ts";
import { entriesIn, layOutFields, mayHoldRange, pairMeaning, type Scalar } from "./fields.ts";
import { type Candidate, type Scope, TreeFilter } from "./filter.ts";
import { formatOfJson } from "./format_names.ts";
import { NonAddresses } from "./non_addresses.ts";
import type { TreeHandler } from "./parser.ts";
import type { Schema } from "./schemas.ts";

/** An object or array that is being read. */
interface Frame extends Scope {
  /**
   * An array is a `row` while it is short and stands in an array, and a `pair` while it may be the
   * two ends of a range. The items of both are held as fields.
   */
  kind: "object" | "array" | "row" | "pair";
  /** The dotted keys that lead here. */
  readonly path: string;
  /** The last of those keys. */
  readonly name: string;
  /** Its key, if that is an address, which all in it only describes. */
  readonly subject: Scalar | undefined;
  readonly isDetail: boolean;
  key: Scalar;
  fields: Scalar[];
  /** What its tags and nested objects say of it. */
  readonly details: Field[];
  isEmpty: boolean;
  holdsAddress: boolean;
  hasAddressKeys: boolean;
  /** Whether it holds a list of addresses, even an empty one. */
  isGroup: boolean;
}

export interface TreeSyntax {
  /** Whether each line is a document. */
  isLines?(): boolean;
  /** Whether keys are the names of variables, rather than of a record's fields. */
  readonly hasFreeNames?: boolean;
  readonly schema?: Schema;
}

const MAX_DEPTH = 64;
const MAX_HELD = { pair: 2, row: 16, object: MAX_COLUMNS };
const MAX_DETAILS = 50;
const MAX_KEY_LENGTH = 200;
const NO_KEY: Scalar = { name: "", value: "", line: 0 };

export class TreeReader implements TreeHandler {
  readonly #options: ListOptions;
  readonly #ledger: Ledger;
  readonly #syntax: TreeSyntax;
  readonly #filter: TreeFilter;
  readonly #nonAddresses: NonAddresses;
  readonly #paths = new SeenValues();
  #frames: Frame[] = [];
  #hasScalars = false;
  #hasEmptyArray = false;
  #saysError = false;

  constructor(options: ListOptions, ledger: Ledger, syntax: TreeSyntax) {
    this.#options = options;
    this.#ledger = ledger;
    this.#syntax = syntax;
    this.#filter = new TreeFilter(options, ledger);
    this.#nonAddresses = new NonAddresses(ledger);
  }

  finish(format: ListFormat): ParsedList {
    const { column } = this.#options;
    if (this.#paths.size > 0) {
      this.#ledger.groups.refuseUnusedKeys();
      this.#filter.finish();
    } else if (column !== undefined && this.#hasScalars) {
      refuseColumn(column, [...this.#filter.names]);
    }
    const list = this.#ledger.finish(format);
    const isOtherData = this.#hasScalars && !this.#hasEmptyArray && list.problemCount === 0;
    if (this.#paths.size === 0 && (this.#saysError || isOtherData)) {
      const what = format.includes("json") ? "the JSON" : "it";
      refuse(
        "not-a-list",
        `${what} holds no address; its keys are ${quoteAll(this.#filter.names)}`,
      );
    }
    return list;
  }

  nameJsonFormat(isLines: boolean): ListFormat {
    return this.#syntax.schema?.format ??
      formatOfJson([...this.#paths], this.#filter.names, isLines);
  }

  open(isArray: boolean): void {
    const parent = this.#frames.at(-1);
    if (this.#frames.length > MAX_DEPTH) refuse("limit", `it nests more than ${MAX_DEPTH} deep`);
    if (parent) parent.isEmpty = false;
    if (parent?.kind === "pair") this.#spill(parent);
    const hasKey = parent?.kind === "object";
    const subject = hasKey && this.#isAddressKey(parent) ? parent.key : undefined;
    const name = hasKey && !subject ? parent.key.name : parent?.name ?? "";
    const listKind = parent && !hasKey ? "row" : mayHoldRange(name) ? "pair" : "array";
    if (subject) parent!.hasAddressKeys = true;
    this.#frames.push({
      kind: isArray ? listKind : "object",
      path: hasKey && !subject ? join(parent.path, name) : parent?.path ?? "",
      name,
      subject,
      isDetail: subject !== undefined || (parent?.isDetail ?? false),
      key: NO_KEY,
      fields: [],
      details: [],
      answers: new Map(),
      waiting: [],
      taken: 0,
      line: 0,
      isEmpty: true,
      holdsAddress: false,
      hasAddressKeys: false,
      isGroup: false,
    });
  }

  key(text: string, line: number): void {
    const frame = this.#frames.at(-1)!;
    frame.key = { name: text.slice(0, MAX_KEY_LENGTH).trim(), value: "", line };
    frame.line ||= line;
    if (!mentionsAddress(text) || this.#isAddressKey(frame)) return;
    // Variables and resources are often named after what they hold.
    const isName = frame.isDetail || this.#syntax.hasFreeNames && /^[a-z][\w.-]*$/i.test(text) ||
      text.includes("://");
    this.#mention(frame, { name: frame.name, value: text, line }, isName);
  }

  scalar(text: string, line: number): void {
    const frame = this.#frames.at(-1)!;
    const value = text.trim();
    const name = frame.kind === "object" ? frame.key.name : frame.name;
    if (frame.kind === "object" && this.#isAddressKey(frame)) {
      return this.#readKeyedScalar(name, value, line);
    }
    frame.isEmpty = false;
    frame.line ||= line;
    this.#hasScalars = true;
    if (/^errors?$/i.test(name) && !["", "false", "0"].includes(value)) this.#saysError = true;
    this.#filter.names.note(name);
    this.#filter.answer(frame, name, value);
    if (frame.kind === "array") return this.#readItem(frame, frame.path, { name, value, line });
    const kept =
      value.length <= MAX_KEY_LENGTH || mentionsAddress(value) || startsWithAddress(value)
        ? value
        : excerpt(value);
    frame.fields.push({ name: frame.kind === "row" ? "" : name, value: kept, line });
    if (frame.fields.length > MAX_HELD[frame.kind]) this.#spill(frame);
  }

  close(): void {
    const frame = this.#frames.at(-1)!;
    const { candidates, labels } = this.#readFields(frame);
    if (frame.isEmpty && frame.kind === "array" && !/error|message/i.test(frame.name)) {
      this.#hasEmptyArray = true;
      // A group whose list is empty is still a group, not a detail of the object around it.
      if (isAddressName(frame.name)) frame.isGroup = true;
    }
    this.#frames.pop();
    const parent = this.#frames.at(-1);
    if (parent) this.#passUp(frame, labels, parent);
    this.#filter.close(frame, candidates, labels, parent);
  }

  abandon(line: number, text: string, reason: string): void {
    this.#frames = [];
    this.#filter.abandon();
    this.#ledger.report({ number: line, text }, reason);
  }

  #isAddressKey({ isDetail, key }: Frame): boolean {
    return !isDetail && !this.#syntax.schema && resemblesAddress(key.name);
  }

  /** Reads `"192.0.2.1": 7` as a record with a value, which may be its score. */
  #readKeyedScalar(address: string, value: string, line: number): void {
    if (startsWithAddress(value) || value === "false") {
      const reason = `it is unclear what ${quote(value)} says of it`;
      return this.#ledger.report({ number: line, text: address }, reason);
    }
    this.open(false);
    if (/^[\d.]+$/.test(value)) this.#filter.answer(this.#frames.at(-1)!, "score", value);
    if (this.#options.minScore !== undefined) this.#ledger.labels.choose("value");
    this.key("value", line);
    this.scalar(value, line);
    this.close();
  }

  /** So many values make a list or a map, not a record. */
  #spill(frame: Frame): void {
    const isObject = frame.kind === "object";
    if (!isObject) frame.kind = "array";
    for (const field of frame.fields.splice(0)) {
      this.#readItem(frame, isObject ? join(frame.path, field.name) : frame.path, field);
    }
  }

  #readItem(frame: Frame, path: string, item: Scalar): void {
    const { name, value, line } = item;
    const { column } = this.#options;
    const onlyDescribes = frame.isDetail || this.#syntax.schema !== undefined;
    const isWanted = column === undefined || foldCase(String(column)) === foldCase(name);
    if (startsWithAddress(value) && !onlyDescribes) {
      if (!isWanted || isVersionName(name)) return;
      const record = recordOfCells(entriesIn([0]), [value]);
      const candidate = this.#found(frame, path, { number: line, text: value }, record);
      if (candidate) this.#filter.hold(candidate, frame);
      return;
    }
    const isRemark = this.#isRemark(frame, item);
    const isMention = mentionsAddress(value);
    if (isWanted && !onlyDescribes && (isRemark || !isMention)) this.#noteNonAddress(path, item);
    if (isMention) this.#mention(frame, item, isRemark);
    else if (frame.kind === "array" && frame.details.length < MAX_DETAILS) {
      frame.details.push({ name, value });
    }
  }

  /** Passes on a text that has an address in it, and belongs to no entry. */
  #mention(frame: Frame, { name, value, line }: Scalar, isRemark = false): void {
    if (this.#options.column !== undefined || !this.#ledger.groups.selects(frame.path)) return;
    const fields = [{ name, value, kind: isRemark ? "remark" as const : undefined }];
    const source = { number: line, text: value };
    this.#filter.hold({ source, record: { entries: [], fields } }, frame);
  }

  /** Whether an address in this value is only mentioned, as in a detail of a record with its own. */
  #isRemark(frame: Frame, { name, value }: Scalar): boolean {
    if (this.#syntax.schema || isTextName(name) || value.includes("://")) return true;
    if (this.#syntax.hasFreeNames && frame.path.includes(".validation")) return true;
    if (frame.isDetail) return signsOfGroup(name).size === 0;
    return value.includes(" ") &&
      this.#frames.some((outer, at) =>
        outer !== frame && outer.kind === "object" &&
        (outer.holdsAddress && this.#frames[at - 1]?.kind === "array" ||
          outer.fields.some((field) => isStrictAddressName(field.name)))
      );
  }

  /** The records that a closing frame holds itself, and what it says of all entries in it. */
  #readFields(frame: Frame): { candidates: Candidate[]; labels: Field[] } {
    const pair = frame.kind === "pair" ? pairMeaning(frame.name, frame.fields) : undefined;
    if (pair === "hosts") this.#spill(frame);
    if (frame.subject) {
      frame.fields.unshift({ ...frame.subject, name: "key", value: frame.subject.name });
    }
    const { fields, path } = frame;
    if (fields.length === 0) return { candidates: [], labels: frame.details };

    const known = this.#readBySchema(frame);
    const layout = known?.layout ??
      (pair ? { kind: "range", columns: [0, 1] } : this.#layOut(frame));
    const labels = frame.details.slice();
    let mentions: Scalar[] = [];
    fields.forEach((field, at) => {
      if (layout.columns.includes(at)) return;
      const isMention = mentionsAddress(field.value);
      const isRemark = isMention ? this.#isRemark(frame, field) : isTextName(field.name);
      const name = field.name || String(at + 1);
      labels.push({ name, value: field.value, kind: isRemark ? "remark" : undefined });
      if (isMention && this.#isWanted(join(path, field.name))) mentions.push(field);
    });
    this.#refuseSeveralDepths(frame, layout);

    const candidates: Candidate[] = [];
    const parts = layout.kind === "entries"
      ? layout.columns.filter((at) => fields[at].value !== "").map((at) => entriesIn([at]))
      : [layout];
    const cells = fields.map(({ value }) => value);
    for (const part of parts) {
      const { name, line } = fields[part.columns[0]];
      const own = pair === "unclear"
        ? problem('these may be the ends of a range or two addresses; write "first-last"')
        : known?.record ?? recordOfCells(part, cells);
      const entry: Field = { name: name || String(part.columns[0] + 1), value: "", kind: "entry" };
      const record = { ...own, fields: [entry, ...labels, ...own.fields ?? []] };
      const values = [
        ...part.columns.map((at) => cells[at]),
        ...mentions.map(({ value }) => value),
      ];
      const group = pair || frame.subject ? path : join(path, name);
      const candidate = this.#found(frame, group, { number: line, text: values.join(" ") }, record);
      if (!candidate) continue;
      candidates.push(candidate);
      mentions = [];
    }
    for (const field of mentions) this.#mention(frame, field, this.#isRemark(frame, field));
    if (!known && !frame.isDetail) this.#noteNonAddresses(frame, layout, parts.length > 0);
    return { candidates, labels };
  }

  #readBySchema({ path, fields }: Frame): { layout: Layout; record?: ListRecord } | undefined {
    const { schema } = this.#syntax;
    if (!schema) return undefined;
    const indexOf = (name: string) =>
      fields.findIndex((field) => field.name.toLowerCase() === name);
    const [name, record] = schema.read(path, (name) => fields[indexOf(name)]?.value) ?? [];
    return { layout: entriesIn(name === undefined ? [] : [indexOf(name)]), record };
  }

  #layOut(frame: Frame): Layout {
    const { fields, path, subject, isDetail } = frame;
    const { column } = this.#options;
    const chosen = column === undefined || isDetail && !subject
      ? null
      : layoutFromOption(fields.map(({ name }) => name), column);
    if (chosen || isDetail || column !== undefined) return chosen ?? entriesIn(subject ? [0] : []);
    // nftables writes a block as { "prefix": { "addr": …, "len": … } }.
    const block = frame.name === "prefix" &&
      layoutFromOption(fields.map(({ name }) => name), "addr/len");
    return block || layOutFields(fields, {
      isAmongRecords: this.#syntax.isLines?.() ||
        this.#frames.some(({ kind }) => kind !== "object"),
      hasFreeNames: this.#syntax.hasFreeNames ?? false,
      selects: (name) => this.#ledger.groups.selects(join(path, name)),
    });
  }

  /** An address beside nested ones is often a host beside its network, or a caller's own. */
  #refuseSeveralDepths({ fields, path, holdsAddress }: Frame, { columns }: Layout): void {
    const { key, column } = this.#options;
    if (!holdsAddress || (key ?? column) !== undefined || this.#syntax.schema) return;
    const own = columns.map((at) => fields[at]).find(({ name }) => isAddressName(name));
    if (own === undefined) return;
    const keys = quoteAll(new Set([join(path, own.name), ...this.#paths]));
    refuse(
      "ambiguous",
      `on line ${own.line}, addresses stand at several depths; give "key" from ${keys}`,
    );
  }

  #isWanted(path: string): boolean {
    return this.#options.column === undefined && this.#ledger.groups.selects(path);
  }

  #noteNonAddresses(
    { fields, path, hasAddressKeys }: Frame,
    layout: Layout,
    hasEntry: boolean,
  ): void {
    if (this.#options.column !== undefined) return;
    fields.forEach((field, at) => {
      if (layout.columns.includes(at) || startsWithAddress(field.value)) return;
      if (hasAddressKeys) this.#noteNonAddress(path, { ...field, value: field.name });
      else if ((!hasEntry || isStrictAddressName(field.name)) && !mentionsAddress(field.value)) {
        this.#noteNonAddress(join(path, field.name), field);
      }
    });
  }

  #noteNonAddress(path: string, { name, value, line }: Scalar): void {
    if (value !== "" && this.#ledger.groups.selects(path)) {
      this.#nonAddresses.add(path, name, value, line);
    }
  }

  /** Tags and nested objects describe the record around them. An array's item describes only itself. */
  #passUp(frame: Frame, labels: readonly Field[], parent: Frame): void {
    parent.line ||= frame.line;
    if (frame.holdsAddress) parent.holdsAddress = true;
    if (frame.holdsAddress || frame.isGroup) return void (parent.isGroup = true);
    // The items of an nftables rule are its matches and its verdict.
    const isStatement = parent.name === "expr" && parent.kind !== "object";
    if (parent.kind !== "object" && !frame.isDetail && !isStatement) return;
    const { name } = frame;
    // A key can be the verdict, as in "denied": [{ "ports": … }] and { "drop": null }.
    const key = isStatement ? frame.key.name : frame.isEmpty && frame.kind !== "object" ? "" : name;
    if (isVerdict(key)) {
      this.#filter.answer(parent, "action", key);
      parent.details.push({ name: "action", value: key });
    }
    for (const [condition, isMet] of frame.answers) {
      if (!parent.answers.has(condition)) parent.answers.set(condition, isMet);
    }
    if (parent.details.length >= MAX_DETAILS) return;
    const tags = frame.kind === "object" ? [] : labels.filter((label) => label.name === name);
    if (tags.length > 0) {
      parent.details.push({
        name,
        value: tags.map(({ value }) => value).join(", "),
      });
    }
    for (const label of labels) if (!tags.includes(label)) parent.details.push(label);
  }

  /** Notes that a group holds an entry. Gives nothing if `key` leaves the group out. */
  #found(frame: Frame, group: string, source: Line, record: ListRecord): Candidate | undefined {
    frame.holdsAddress = true;
    this.#paths.note(group);
    if (!this.#ledger.groups.offer(group)) return undefined;
    this.#nonAddresses.expectAddresses(group);
    return { source, record: { ...record, group } };
  }
}

function mentionsAddress(text: string): boolean {
  return /\d\W{1,3}\d|\d\Wdot|::|:[\da-f]{1,4}:/i.test(text) && findAddresses(text).length > 0;
}

function join(path: string, name: string): string {
  return path === "" || name === "" ? path + name : `${path}.${name}`;
}
