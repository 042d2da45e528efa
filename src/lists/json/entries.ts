// Makes records of what a tree's walk meets: the items of arrays, and the fields of closing frames.

import { quoteAll, refuse } from "../errors.ts";
import { SeenValues } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import { signsOfGroup } from "../ledger/signs.ts";
import {
  foldCase,
  isAddressName,
  isStrictAddressName,
  isTextName,
  isVersionName,
} from "../names.ts";
import type { ListOptions } from "../options.ts";
import { type Field, type Line, type ListRecord, problem } from "../record.ts";
import {
  type Layout,
  layoutFromOption,
  recordOfCells,
  startsWithAddress,
} from "../table/layout.ts";
import { entriesIn, findOtherScope, layOutFields, pairMeaning, type Scalar } from "./fields.ts";
import type { Candidate, TreeFilter } from "./filter.ts";
import { type Frame, join, MAX_DETAILS, mentionsAddress, type TreeSyntax } from "./frame.ts";
import { NonAddresses } from "./non_addresses.ts";
import type { OuterSizes } from "./outer_sizes.ts";
import { EVERY_ENTRY, isMaskField } from "../ledger/sizes.ts";
import { isMask } from "../spelling.ts";

/** The state that the walk shares. */
interface Walk {
  readonly filter: TreeFilter;
  readonly sizes: OuterSizes;
  /** The open frames, outermost first. */
  readonly frames: readonly Frame[];
  readonly root: Frame;
}

export class EntryReader {
  /** The groups that hold an entry. */
  readonly paths = new SeenValues();
  readonly #options: ListOptions;
  readonly #ledger: Ledger;
  readonly #syntax: TreeSyntax;
  readonly #filter: TreeFilter;
  readonly #sizes: OuterSizes;
  readonly #frames: readonly Frame[];
  readonly #root: Frame;
  readonly #nonAddresses: NonAddresses;

  constructor(
    options: ListOptions,
    ledger: Ledger,
    syntax: TreeSyntax,
    { filter, sizes, frames, root }: Walk,
  ) {
    this.#options = options;
    this.#ledger = ledger;
    this.#syntax = syntax;
    this.#filter = filter;
    this.#sizes = sizes;
    this.#frames = frames;
    this.#root = root;
    this.#nonAddresses = new NonAddresses(ledger);
  }

  /** So many values make a list or a map, not a record. */
  spill(frame: Frame): void {
    const isObject = frame.kind === "object";
    if (!isObject) frame.kind = "array";
    for (const field of frame.fields.splice(0)) {
      this.readItem(frame, isObject ? join(frame.path, field.name) : frame.path, field);
    }
  }

  readItem(frame: Frame, path: string, item: Scalar): void {
    const { name, value, line } = item;
    const { column } = this.#options;
    const onlyDescribes = frame.isDetail || this.#syntax.schema !== undefined;
    const isJoined = this.#isJoined(name);
    const isWanted = column === undefined || isJoined ||
      foldCase(String(column)) === foldCase(name);
    const isAddress = startsWithAddress(value) &&
      !(isMaskField(name, value) && (column === undefined || !isWanted));
    if (!isAddress) this.#sizes.noteValue(frame, name, value);
    if (!isAddress && isMaskField(name, value)) return;
    if (isAddress && !onlyDescribes) {
      if (!isWanted || isVersionName(name)) return;
      const record = recordOfCells(entriesIn([0]), [value]);
      const candidate = this.#found(frame, path, { number: line, text: value }, record);
      if (!candidate) return;
      this.#sizes.noteEntry(frame, path, name, value);
      this.#filter.hold(isJoined ? this.#sizes.awaitSize(candidate, value) : candidate, frame);
      return;
    }
    const isRemark = this.#isRemark(frame, item);
    const isMention = mentionsAddress(value);
    if (isWanted && !onlyDescribes && (isRemark || !isMention)) this.#noteNonAddress(path, item);
    if (isMention) this.mention(frame, item, isRemark);
    else if (frame.kind === "array" && frame.details.length < MAX_DETAILS) {
      frame.details.push({ name: name || "value", value });
    }
  }

  /** Passes on a text that has an address in it, and belongs to no entry. */
  mention(frame: Frame, { name, value, line }: Scalar, isRemark = false): void {
    if (this.#options.column !== undefined || !this.#ledger.groups.selects(frame.path)) return;
    const fields = [{ name, value, kind: isRemark ? "remark" as const : undefined }];
    const source = { number: line, text: value };
    this.#filter.hold({ source, record: { entries: [], fields } }, frame);
  }

  /** Whether an address in this value is only mentioned, as in a detail of a record with its own. */
  #isRemark(frame: Frame, { name, value }: Scalar): boolean {
    if (this.#syntax.schema || isTextName(name) || value.includes("://")) return true;
    if (this.#syntax.hasFreeNames && frame.path.includes(".validation")) return true;
    if (frame.isDetail) {
      // Under a mask, the addresses are the list, and the key is none.
      const isUnderMask = this.#frames.some(({ subject }) => subject && isMask(subject.name));
      return signsOfGroup(name).size === 0 && !isUnderMask;
    }
    return value.includes(" ") &&
      this.#frames.some((outer, at) =>
        outer !== frame && outer.kind === "object" &&
        (outer.holdsAddress && this.#frames[at - 1]?.kind === "array" ||
          outer.fields.some((field) => isStrictAddressName(field.name)))
      );
  }

  /** The records that a closing frame holds itself, and what it says of all entries in it. */
  readFields(frame: Frame): { candidates: Candidate[]; labels: Field[] } {
    const pair = frame.kind === "pair" ? pairMeaning(frame.name, frame.fields) : undefined;
    if (pair === "hosts") this.spill(frame);
    if (frame.subject) {
      frame.fields.unshift({ ...frame.subject, name: "key", value: frame.subject.name });
    }
    const { fields, path } = frame;
    if (fields.length === 0) return { candidates: [], labels: frame.details };

    const leftOut = frame.isDetail ? undefined : findOtherScope(fields);
    if (leftOut !== undefined && this.#ledger.groups.selects(join(path, "value"))) {
      const source = { number: frame.line, text: "" };
      return { candidates: [{ source, record: { entries: [], leftOut } }], labels: [] };
    }
    const known = this.#readBySchema(frame);
    const layout: Layout = known?.layout ??
      (pair ? { kind: "range", columns: [0, 1] } : this.#layOut(frame));
    const labels = frame.details.slice();
    let mentions: Scalar[] = [];
    fields.forEach((field, at) => {
      if (layout.columns.includes(at)) return;
      const isMention = mentionsAddress(field.value) && !isMaskField(field.name, field.value);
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
      const read = pair === "unclear"
        ? problem('these may be the ends of a range or two addresses; write "first-last"')
        : known?.record ?? recordOfCells(part, cells);
      const column = parts.length > 1 ? EVERY_ENTRY : name || String(part.columns[0] + 1);
      const entry: Field = { name: column, value: "", kind: "entry" };
      const record = { ...read, fields: [entry, ...labels, ...read.fields ?? []] };
      const values = [
        ...part.columns.map((at) => cells[at]),
        ...mentions.map(({ value }) => value),
      ];
      const group = pair || frame.subject ? path : join(path, name);
      const candidate = this.#found(frame, group, { number: line, text: values.join(" ") }, record);
      if (!candidate) continue;
      const address = cells[part.columns[0]];
      const isAlone = part.kind === "entries" && !known;
      const awaits = isAlone && this.#isJoined(name);
      candidates.push(awaits ? this.#sizes.awaitSize(candidate, address) : candidate);
      if (isAlone) {
        const around = this.#frames.at(-2) ?? this.#root;
        this.#sizes.noteEntry(around, group, name, address);
      }
      mentions = [];
    }
    for (const field of mentions) this.mention(frame, field, this.#isRemark(frame, field));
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
    if (column !== undefined && (!isDetail || subject)) {
      const chosen = layoutFromOption(fields.map(({ name }) => name), column);
      if (chosen) return chosen;
      // The size that `column` names may stand elsewhere.
      const joined = fields.findIndex(({ name }) => this.#isJoined(name));
      if (joined >= 0) return entriesIn([joined]);
    }
    if (isDetail || column !== undefined) return entriesIn(subject ? [0] : []);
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

  /** Whether `column` joins a size to the addresses of this name. */
  #isJoined(name: string): boolean {
    const { join } = this.#sizes;
    return join !== undefined && [EVERY_ENTRY, foldCase(name)].includes(join.addressName);
  }

  /** An address beside nested ones is often a host beside its network, or a caller's own. */
  #refuseSeveralDepths({ fields, path, holdsAddress }: Frame, { columns }: Layout): void {
    const { key, column } = this.#options;
    if (!holdsAddress || (key ?? column) !== undefined || this.#syntax.schema) return;
    const own = columns.map((at) => fields[at]).find(({ name }) => isAddressName(name));
    if (own === undefined) return;
    const keys = quoteAll(new Set([join(path, own.name), ...this.paths]));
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
    if (value !== "" && this.#ledger.groups.selects(path) && !this.#filter.rulesOut(this.#frames)) {
      this.#nonAddresses.add(path, name, value, line);
    }
  }

  /** Notes that a group holds an entry. Gives nothing if `key` leaves the group out. */
  #found(frame: Frame, group: string, source: Line, record: ListRecord): Candidate | undefined {
    frame.holdsAddress = true;
    frame.entryCount++;
    this.paths.note(group);
    if (!this.#ledger.groups.offer(group)) return undefined;
    this.#nonAddresses.expectAddresses(group);
    return { source, record: { ...record, group } };
  }
}
