// Finds the addresses in JSON of any schema: in arrays, in the fields of records, and as keys.

import { quote } from "../../common/quote.ts";
import { detach, excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import {
  type Condition,
  conditionsOf,
  KeyFilter,
  refuseEmptyResult,
  SeenValues,
  Verdicts,
} from "../filter.ts";
import {
  foldCase,
  isAddressName,
  isScoreName,
  isStrictAddressName,
  isVersionName,
} from "../names.ts";
import type { ListFormat, ListOptions } from "../options.ts";
import { resemblesAddress } from "../spelling.ts";
import {
  addRecord,
  inferLayout,
  isAddressCell,
  type Layout,
  layoutFromOption,
  refuseColumn,
  startsWithAddress,
} from "../table/layout.ts";
import { MAX_COLUMNS } from "../table/rows.ts";
import type { ListBuilder, ParsedList } from "../list_builder.ts";
import { type JsonHandler, JsonParser } from "./parser.ts";
import { NonAddresses } from "./non_addresses.ts";

interface Field {
  readonly name: string;
  readonly value: string;
  readonly line: number;
}

/** An entry, and the conditions that no object around it has answered yet. */
interface Candidate {
  readonly kind: Layout["kind"];
  readonly cells: string[];
  readonly line: number;
  readonly open: readonly Condition[];
}

/** An object or array that is being read. */
interface Frame {
  /** An array in an array is a row while it is short, and its items are its fields. */
  kind: "object" | "array" | "row";
  /** The dotted keys that lead here. */
  readonly path: string;
  /** The last of those keys. */
  readonly name: string;
  /** Whether it only describes the address that is its key. */
  readonly isDetail: boolean;
  key: Field;
  fields: Field[];
  readonly answers: Map<Condition, boolean>;
  readonly waiting: Candidate[];
  isEmpty: boolean;
  holdsAddress: boolean;
  hasAddressKeys: boolean;
  /** Whether it holds a list of addresses, even an empty one. */
  isGroup: boolean;
}

const MAX_WAITING = 200_000;
const MAX_ROW_LENGTH = 16;
const MAX_KEY_LENGTH = 200;
const NO_KEY: Field = { name: "", value: "", line: 0 };
const FORMATS_BY_PATH: [RegExp, ListFormat][] = [
  [/^(?:prefixes\.ip|ipv6_prefixes\.ipv6)_prefix$/, "aws-json"],
  [/^prefixes\.ipv[46]Prefix$/, "google-json"],
  [/^values\.properties\.addressPrefixes$/, "azure-json"],
  [/^ipv6_addresses$/, "fastly-json"],
  [/^hooks$/, "github-json"],
];

export class JsonReader implements JsonHandler {
  readonly #options: ListOptions;
  readonly #list: ListBuilder;
  readonly #parser: JsonParser;
  readonly #conditions: Condition[];
  readonly #keys: KeyFilter;
  readonly #verdicts: Verdicts;
  readonly #nonAddresses: NonAddresses;
  readonly #names = new SeenValues();
  readonly #paths = new SeenValues();
  #frames: Frame[] = [];
  #waitingCount = 0;
  #scoreName: string | undefined;
  #keptAny = false;
  #hasScalars = false;
  #hasEmptyArray = false;
  #saysError = false;

  constructor(options: ListOptions, list: ListBuilder) {
    this.#options = options;
    this.#list = list;
    this.#parser = new JsonParser(this, options.format?.endsWith("jsonl") ?? false);
    this.#conditions = conditionsOf(options);
    this.#keys = new KeyFilter(options);
    this.#verdicts = new Verdicts(options);
    this.#nonAddresses = new NonAddresses(list);
  }

  push(text: string): void {
    this.#parser.push(text);
  }

  finish(): ParsedList {
    this.#parser.finish();
    const { column, format } = this.#options;
    if (this.#paths.size > 0) this.#checkFilters();
    else if (column !== undefined && this.#hasScalars) refuseColumn(column, [...this.#names]);
    else if (
      this.#saysError || this.#hasScalars && !this.#hasEmptyArray && this.#list.problemCount === 0
    ) {
      refuse("not-a-list", `the JSON holds no address; its keys are ${quoteAll(this.#names)}`);
    }
    return this.#list.finish(format ?? this.#nameFormat());
  }

  open(isArray: boolean): void {
    const parent = this.#frames.at(-1);
    if (parent) parent.isEmpty = false;
    const hasKey = parent?.kind === "object";
    const isKeyedByAddress = hasKey && !parent.isDetail && resemblesAddress(parent.key.name);
    const name = hasKey && !isKeyedByAddress ? parent.key.name : parent?.name ?? "";
    const frame: Frame = {
      kind: !isArray ? "object" : parent && !hasKey ? "row" : "array",
      path: hasKey && !isKeyedByAddress ? join(parent.path, name) : parent?.path ?? "",
      name,
      isDetail: isKeyedByAddress || (parent?.isDetail ?? false),
      key: NO_KEY,
      fields: [],
      answers: new Map(),
      waiting: [],
      isEmpty: true,
      holdsAddress: false,
      hasAddressKeys: false,
      isGroup: false,
    };
    this.#frames.push(frame);
    if (!isKeyedByAddress) return;
    parent.hasAddressKeys = true;
    this.#found(frame.path, "entries", [parent.key.name], parent.key.line);
  }

  key(name: string, line: number): void {
    this.#frames.at(-1)!.key = { name: name.slice(0, MAX_KEY_LENGTH).trim(), value: "", line };
  }

  scalar(text: string, line: number): void {
    const frame = this.#frames.at(-1)!;
    const value = text.trim();
    const name = frame.kind === "object" ? frame.key.name : frame.name;
    if (frame.kind === "object" && !frame.isDetail && resemblesAddress(name)) {
      return this.#readKeyedScalar(name, value, line);
    }
    frame.isEmpty = false;
    this.#hasScalars = true;
    if (/^errors?$/i.test(name) && !["", "false", "0"].includes(value)) this.#saysError = true;
    this.#names.note(name);
    this.#verdicts.note(value, line);
    this.#answer(frame, name, value);
    if (frame.isDetail) return;
    if (frame.kind === "array") return this.#readItem(frame.path, { name, value, line });
    const kept = value.length <= MAX_KEY_LENGTH || startsWithAddress(value)
      ? value
      : excerpt(value);
    frame.fields.push({ name: frame.kind === "row" ? "" : name, value: kept, line });
    if (frame.fields.length > (frame.kind === "row" ? MAX_ROW_LENGTH : MAX_COLUMNS)) {
      // So many fields make a list or a map, not a record.
      for (const field of frame.fields) this.#readItem(join(frame.path, field.name), field);
      frame.fields = [];
      if (frame.kind === "row") frame.kind = "array";
    }
  }

  close(): void {
    const frame = this.#frames.at(-1)!;
    if (frame.fields.length > 0) this.#readRecord(frame);
    if (frame.isEmpty && frame.kind === "array" && !/error|message/i.test(frame.name)) {
      this.#hasEmptyArray = true;
      // A group whose list is empty is still a group, not a detail of the object around it.
      if (isAddressName(frame.name)) frame.isGroup = true;
    }
    this.#frames.pop();
    const parent = this.#frames.at(-1);
    if (parent && frame.holdsAddress) parent.holdsAddress = true;
    if (parent && (frame.holdsAddress || frame.isGroup)) parent.isGroup = true;
    // Tags and nested objects describe the record around them. An array's item describes only itself.
    const describesParent = !frame.holdsAddress && !frame.isGroup &&
      (parent?.kind === "object" || frame.isDetail);
    for (const [condition, isMet] of parent && describesParent ? frame.answers : []) {
      if (!parent!.answers.has(condition)) parent!.answers.set(condition, isMet);
    }
    this.#waitingCount -= frame.waiting.length;
    for (const candidate of frame.waiting) this.#settle(candidate, frame, parent);
  }

  abandon(line: number, text: string, reason: string): void {
    this.#frames = [];
    this.#waitingCount = 0;
    this.#list.report(line, text, reason);
  }

  /** Reads `"192.0.2.1": 7` as a record with a score. */
  #readKeyedScalar(address: string, value: string, line: number): void {
    if (startsWithAddress(value) || value === "false") {
      return this.#list.report(line, address, `it is unclear what ${quote(value)} says of it`);
    }
    this.open(false);
    this.key(/^[\d.]+$/.test(value) ? "score" : "value", line);
    this.scalar(value, line);
    this.close();
  }

  #answer({ answers }: Frame, name: string, value: string): void {
    for (const condition of this.#conditions) {
      if (condition.field === null && isScoreName(name)) this.#scoreName ??= excerpt(name);
      const field = condition.field ?? this.#scoreName;
      if (field === undefined || foldCase(field) !== foldCase(name)) continue;
      answers.set(condition, condition.test(value) || answers.get(condition) === true);
    }
  }

  #readItem(path: string, { name, value, line }: Field): void {
    const { column } = this.#options;
    if (column !== undefined && foldCase(String(column)) !== foldCase(name)) return;
    if (!startsWithAddress(value)) this.#noteNonAddress(path, { name, value, line });
    else if (!isVersionName(name)) this.#found(path, "entries", [value], line);
  }

  #readRecord({ fields, path, holdsAddress, hasAddressKeys }: Frame): void {
    const layout = this.#layOut(fields, path);
    const taken = layout.columns.map((at) => fields[at]).filter(({ value }) =>
      value !== "" || layout.kind !== "entries"
    );
    const { key, column } = this.#options;
    // An address beside nested ones is often a host beside its network, or a caller's own.
    const own = holdsAddress ? taken.find(({ name }) => isAddressName(name)) : undefined;
    if (own && (key ?? column) === undefined) {
      const keys = quoteAll(new Set([join(path, own.name), ...this.#paths]));
      refuse(
        "ambiguous",
        `on line ${own.line}, addresses stand at several depths; give "key" from ${keys}`,
      );
    }
    if (layout.kind === "entries") {
      for (const { name, value, line } of taken) {
        this.#found(join(path, name), "entries", [value], line);
      }
    } else {
      const cells = taken.map(({ value }) => value);
      this.#found(join(path, taken[0].name), layout.kind, cells, taken[0].line);
    }
    if (column !== undefined) return;
    for (const field of fields) {
      if (startsWithAddress(field.value) || taken.includes(field)) continue;
      if (hasAddressKeys) this.#noteNonAddress(path, { ...field, value: field.name });
      else if (taken.length === 0 || isStrictAddressName(field.name)) {
        this.#noteNonAddress(join(path, field.name), field);
      }
    }
  }

  #layOut(fields: Field[], path: string): Layout {
    const { column } = this.#options;
    const entries = (columns: number[]): Layout => ({ kind: "entries", columns });
    if (column !== undefined) {
      return layoutFromOption(fields.map(({ name }) => name), column) ?? entries([]);
    }
    const holders = [...fields.keys()].filter((at) =>
      startsWithAddress(fields[at].value) && !isVersionName(fields[at].name)
    );
    if (holders.length === 0) return entries([]);
    if (holders.length === 1 && /^\S+\/\d+$/.test(fields[holders[0]].value)) {
      return entries(holders);
    }
    const layout = inferLayout(fields.map(({ name, value }) => ({ name, values: [value] })));
    const isAmongRecords = this.#parser.isLines ||
      this.#frames.some(({ kind }) => kind !== "object");
    const isMap = !isAmongRecords && !holders.some((at) => isAddressName(fields[at].name));
    if (typeof layout !== "string") {
      if (layout.kind === "entries") {
        return isMap ? entries(holders) : this.#withoutRemarks(layout, fields);
      }
      return layout;
    }
    const selected = holders.filter((at) => this.#keys.selects(join(path, fields[at].name)));
    const isList = fields.length !== 2 && fields.every((f) => !f.name && isAddressCell(f.value));
    if (isMap || isList || selected.length < holders.length) return entries(holders);
    return refuse("ambiguous", `on line ${fields[holders[0]].line}, ${layout}`);
  }

  /** Leaves out a remark that merely starts with an address. */
  #withoutRemarks({ kind, columns }: Layout, fields: Field[]): Layout {
    const isEntry = ({ name, value }: Field) =>
      !value.includes(" ") || isAddressName(name) || isAddressCell(value);
    return { kind, columns: columns.filter((at) => isEntry(fields[at])) };
  }

  #noteNonAddress(path: string, { name, value, line }: Field): void {
    if (value !== "" && this.#keys.selects(path)) this.#nonAddresses.add(path, name, value, line);
  }

  #found(path: string, kind: Layout["kind"], cells: string[], line: number): void {
    const frame = this.#frames.at(-1)!;
    frame.holdsAddress = true;
    this.#paths.note(path);
    if (!this.#keys.takes(path)) return;
    this.#nonAddresses.expectAddresses(path);
    const candidate = { kind, cells, line, open: this.#conditions };
    if (this.#conditions.length === 0) this.#add(candidate);
    else this.#wait({ ...candidate, cells: cells.map(detach) }, frame);
  }

  /** Judges an entry by the object that has just closed. The nearest one with the field decides. */
  #settle(candidate: Candidate, { answers }: Frame, parent: Frame | undefined): void {
    if (candidate.open.some((condition) => answers.get(condition) === false)) return;
    const open = answers.size === 0
      ? candidate.open
      : candidate.open.filter((condition) => !answers.has(condition));
    if (open.length === 0) this.#add(candidate);
    else if (parent) this.#wait({ ...candidate, open }, parent);
  }

  #wait(candidate: Candidate, frame: Frame): void {
    frame.waiting.push(candidate);
    if (++this.#waitingCount <= MAX_WAITING) return;
    refuse(
      "limit",
      `more than ${MAX_WAITING} addresses stand in one JSON value with no field to filter them ` +
        `by; its keys are ${quoteAll(this.#names)}`,
    );
  }

  #add({ kind, cells, line }: Candidate): void {
    this.#keptAny = true;
    addRecord(this.#list, { kind, columns: [...cells.keys()] }, cells, line, cells.join(" "));
  }

  #checkFilters(): void {
    this.#keys.finish();
    this.#verdicts.finish();
    const missing = this.#conditions.find((condition) => !condition.wasTested);
    if (missing) {
      const wanted = missing.field === null ? "scores" : `field ${quote(missing.field)}`;
      refuse("option", `it has no ${wanted}; its keys are ${quoteAll(this.#names)}`);
    }
    if (!this.#keptAny) refuseEmptyResult(this.#conditions);
  }

  #nameFormat(): ListFormat {
    if (this.#names.has("sblid")) return "spamhaus-jsonl";
    if (this.#parser.isLines || this.#parser.documents > 1) return "jsonl";
    const paths = [...this.#paths];
    return FORMATS_BY_PATH.find(([pattern]) => paths.some((path) => pattern.test(path)))?.[1] ??
      "json";
  }
}

function join(path: string, name: string): string {
  return path === "" || name === "" ? path + name : `${path}.${name}`;
}
