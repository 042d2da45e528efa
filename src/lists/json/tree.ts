// Walks a tree of any schema, from JSON, YAML or Terraform. Its addresses may stand in arrays, in
// the fields of records, or as keys.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ParsedList } from "../ledger/list_builder.ts";
import { isVerdict } from "../ledger/signs.ts";
import { EVERY_ENTRY } from "../ledger/sizes.ts";
import { foldCase, isAddressName } from "../names.ts";
import type { ListFormat, ListOptions } from "../options.ts";
import { type Field, problem } from "../record.ts";
import { resemblesAddress } from "../spelling.ts";
import { refuseColumn, startsWithAddress } from "../table/layout.ts";
import { MAX_COLUMNS } from "../table/rows.ts";
import { EntryReader } from "./entries.ts";
import { mayHoldRange } from "./fields.ts";
import { TreeFilter } from "./filter.ts";
import { formatOfJson } from "./format_names.ts";
import {
  type Frame,
  join,
  MAX_DETAILS,
  mentionsAddress,
  newFrame,
  type TreeSyntax,
} from "./frame.ts";
import { OuterSizes } from "./outer_sizes.ts";
import { closeRoles, noteRole } from "./parallel_roles.ts";
import type { TreeHandler } from "./parser.ts";

const MAX_DEPTH = 64;
const MAX_HELD = { pair: 2, row: 16, object: MAX_COLUMNS };
const MAX_KEY_LENGTH = 200;

export class TreeReader implements TreeHandler {
  readonly #options: ListOptions;
  readonly #ledger: Ledger;
  readonly #syntax: TreeSyntax;
  readonly #filter: TreeFilter;
  readonly #sizes: OuterSizes;
  readonly #entries: EntryReader;
  /** Stands for the file, whose documents are neighbours. */
  readonly #root = newFrame({
    kind: "array",
    path: "",
    name: "",
    subject: undefined,
    isDetail: false,
    firstOrdinal: 0,
  });
  readonly #frames: Frame[] = [];
  #hasScalars = false;
  #hasEmptyArray = false;
  #saysError = false;

  constructor(given: ListOptions, ledger: Ledger, syntax: TreeSyntax) {
    const isEvery = String(given.column).split(/[/+]/)[0] === EVERY_ENTRY;
    const options = this.#options = isEvery ? { ...given, column: undefined } : given;
    this.#ledger = ledger;
    this.#syntax = syntax;
    this.#filter = new TreeFilter(options, ledger);
    this.#sizes = new OuterSizes(given, ledger);
    this.#entries = new EntryReader(options, ledger, syntax, {
      filter: this.#filter,
      sizes: this.#sizes,
      frames: this.#frames,
      root: this.#root,
    });
  }

  finish(format: ListFormat): ParsedList {
    const { column } = this.#options;
    this.#sizes.close(this.#root, undefined);
    if (this.#entries.paths.size > 0) {
      this.#ledger.groups.refuseUnusedKeys();
      this.#filter.finish();
    } else if (column !== undefined && this.#hasScalars) {
      refuseColumn(column, [...this.#filter.names]);
    }
    const list = this.#ledger.finish(format);
    const isOtherData = this.#hasScalars && !this.#hasEmptyArray && list.problemCount === 0;
    if (this.#entries.paths.size === 0 && (this.#saysError || isOtherData)) {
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
      formatOfJson([...this.#entries.paths], this.#filter.names, isLines);
  }

  open(isArray: boolean): void {
    const parent = this.#frames.at(-1);
    if (this.#frames.length > MAX_DEPTH) refuse("limit", `it nests more than ${MAX_DEPTH} deep`);
    if (parent) parent.isEmpty = false;
    if (parent?.kind === "pair") this.#entries.spill(parent);
    const hasKey = parent?.kind === "object";
    const subject = hasKey && this.#isAddressKey(parent) ? parent.key : undefined;
    const name = hasKey && !subject ? parent.key.name : parent?.name ?? "";
    const listKind = parent && !hasKey ? "row" : mayHoldRange(name) ? "pair" : "array";
    if (subject) parent!.hasAddressKeys = true;
    this.#frames.push(newFrame({
      kind: isArray ? listKind : "object",
      path: hasKey && !subject ? join(parent.path, name) : parent?.path ?? "",
      name,
      subject,
      isDetail: subject !== undefined || (parent?.isDetail ?? false),
      firstOrdinal: this.#sizes.ordinal,
    }));
  }

  key(text: string, line: number): void {
    const frame = this.#frames.at(-1)!;
    frame.key = { name: text.slice(0, MAX_KEY_LENGTH).trim(), value: "", line };
    frame.line ||= line;
    if (!mentionsAddress(text) || this.#isAddressKey(frame)) return;
    // Variables and resources are often named after what they hold.
    const isName = frame.isDetail || this.#syntax.hasFreeNames && /^[a-z][\w.-]*$/i.test(text) ||
      text.includes("://");
    this.#entries.mention(frame, { name: frame.name, value: text, line }, isName);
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
    if (frame.kind === "row") this.#filter.answer(frame, String(frame.fields.length + 1), value);
    if (frame.kind !== "object") noteRole(frame, value);
    // A data frame's column is an object whose keys number the rows.
    else if (/^\d+$/.test(name) && !frame.isDetail) {
      noteRole(frame, value);
      if (frame.roles) this.#filter.answer(frame, frame.name, value);
    }
    if (frame.kind === "array") {
      return this.#entries.readItem(frame, frame.path, { name, value, line });
    }
    const kept =
      value.length <= MAX_KEY_LENGTH || mentionsAddress(value) || startsWithAddress(value)
        ? value
        : excerpt(value);
    frame.fields.push({ name: frame.kind === "row" ? "" : name, value: kept, line });
    if (frame.fields.length > MAX_HELD[frame.kind]) this.#entries.spill(frame);
  }

  close(): void {
    const frame = this.#frames.at(-1)!;
    const { candidates, labels } = this.#entries.readFields(frame);
    if (frame.isEmpty && frame.kind === "array" && !/error|message/i.test(frame.name)) {
      this.#hasEmptyArray = true;
      // A group whose list is empty is still a group, not a detail of the object around it.
      if (isAddressName(frame.name)) frame.isGroup = true;
    }
    this.#frames.pop();
    const parent = this.#frames.at(-1);
    if (parent) this.#passUp(frame, labels, parent);
    this.#sizes.close(frame, parent ?? this.#root);
    const own = this.#sizes.resolve(frame, candidates);
    closeRoles(frame, parent, this.#options);
    this.#filter.close(frame, own, labels, parent);
  }

  alias(name: string, line: number): void {
    const frame = this.#frames.at(-1);
    // In an array, the alias is reported as any other item that is no address.
    if (frame?.kind !== "object") return;
    const path = join(frame.path, frame.key.name);
    const { key, where, column } = this.#options;
    if ((key ?? where ?? column) === undefined) return this.#ledger.groups.noteAlias(path);
    const isOtherColumn = column !== undefined &&
      foldCase(String(column)) !== foldCase(frame.key.name);
    if (isOtherColumn || !this.#ledger.groups.selects(path)) return;
    const record = problem("an alias is not followed, so a filter misses its addresses");
    this.#filter.hold({ source: { number: line, text: `*${name}` }, record }, frame);
  }

  abandon(line: number, text: string, reason: string): void {
    this.#frames.length = 0;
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

  /** Tags and nested objects describe the record around them. An array's item describes only itself. */
  #passUp(frame: Frame, labels: readonly Field[], parent: Frame): void {
    parent.line ||= frame.line;
    parent.entryCount += frame.entryCount;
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
}
