// Remembers what the taken records said of themselves, to refuse opposites and name the rest.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { foldCase, isCountName, isIncidentalName } from "../names.ts";
import type { Field } from "../record.ts";
import type { ListWarning } from "../warnings.ts";
import {
  isActionName,
  isStatusName,
  isVerdict,
  meaningOfFlag,
  type Sign,
  signOfValue,
  truthOf,
} from "./signs.ts";

const MAX_FIELDS = 1000;
/** With more values than this, a field holds names rather than verdicts. */
const MAX_VALUES = 12;
const MAX_NAMED_FIELDS = 6;
const MAX_NAMED_VALUES = 6;
const NUMBER_OR_TIME = /^[-+]?\d[\d\s.,:/TZhms%+-]*$/;

/** One value of a field. */
interface Label {
  readonly value: string;
  readonly line: number;
  readonly sign: Sign | undefined;
  readonly role: string | undefined;
  /** How many entries have it. */
  count: number;
}

class FieldValues {
  readonly name: string;
  readonly kind: Field["kind"];
  /** Whether its name says that it holds verdicts, however many other values it has. */
  readonly isStatus: boolean;
  readonly labels = new Map<string, Label>();
  /** Whether it has more values than are kept. */
  isOpenEnded = false;

  constructor({ name, kind }: Field) {
    this.name = excerpt(name);
    this.kind = kind;
    this.isStatus = /\D/.test(name) && isStatusName(name);
  }

  get all(): Label[] {
    return [...this.labels.values()];
  }

  note({ value, role }: Field, count: number, line: number): void {
    const known = this.labels.get(value);
    if (known) return void (known.count += count);
    const isFull = this.labels.size >= MAX_VALUES;
    this.isOpenEnded ||= isFull;
    if (isFull && role === undefined && !this.isStatus && !isFirm(value)) return;
    const sign = this.kind === "word" && !isVerdict(value)
      ? undefined
      : signOfValue(value, this.kind === undefined || /^(?:name|label)$/i.test(this.name));
    if (isFull && !this.#isNews(sign, role, value)) return;
    const copy = excerpt(value);
    this.labels.set(copy, { value: copy, line, sign, role, count });
  }

  #isNews(sign: Sign | undefined, role: string | undefined, value: string): boolean {
    if (sign === undefined && role === undefined) return false;
    return !this.all.some((label) =>
      label.sign === sign && label.role === role && (isFirm(label.value) || !isFirm(value))
    );
  }
}

export class Labels {
  readonly #fields = new Map<string, FieldValues>();
  readonly #chosen = new Set<string>();

  /** Marks a field whose values an option names. They are merged on request. */
  choose(name: string): void {
    this.#chosen.add(foldCase(name));
  }

  isChosen(name: string): boolean {
    return this.#chosen.has(foldCase(name));
  }

  /** Notes fields that describe `count` entries. */
  note(fields: readonly Field[], count: number, line: number): void {
    for (const field of fields) {
      if (field.kind === "entry" || field.value === "" && field.role === undefined) continue;
      let values = this.#fields.get(field.name);
      if (values === undefined) {
        if (this.#fields.size >= MAX_FIELDS) continue;
        values = new FieldValues(field);
        this.#fields.set(values.name, values);
      }
      values.note(field, count, line);
    }
  }

  /** Refuses opposites, and names the other values that differ. */
  finish(entries: number): ListWarning[] {
    const fields = [...this.#fields.values()].filter(({ name }) => !this.isChosen(name));
    for (const field of fields) {
      const opposites = findOpposites(field) ??
        findOpposedFlags(field, entries, this.#fields.size === 1) ?? findException(field, entries);
      if (opposites) refuseOpposites(field, ...opposites);
    }
    refuseVerdictsInDifferentFields(fields, entries);
    const named = fields.filter((field) => isWorthNaming(field, entries))
      .sort((a, b) => a.labels.size - b.labels.size).slice(0, MAX_NAMED_FIELDS);
    // A few values set entries apart. Many are mostly towns, owners and the like.
    return named.filter(({ isOpenEnded }, at) => !isOpenEnded || at < 2).map(mergedWarning);
  }
}

/** Two labels, or one that marks some entries and not the others. */
type Opposites = [Label, Label?];

/** Whether a value is a verdict even in a field of many values. */
function isFirm(value: string): boolean {
  if (!/^[a-z_ -]{2,14}$|^[A-Z]{2,7} /i.test(value)) return false;
  return isVerdict(value) || isVerdict(/^[A-Z]+(?= )/.exec(value)?.[0] ?? "");
}

function findOpposites(field: FieldValues): Opposites | undefined {
  const withRole = field.all.filter(({ role }) => role !== undefined);
  const other = withRole.find(({ role }) => role !== withRole[0].role);
  if (other) return [withRole[0], other];
  const trusts = !field.isOpenEnded || field.isStatus;
  const labels = field.all.filter(({ value }) => trusts || isFirm(value));
  for (const signs of [["allow", "deny"], ["in", "out"], ["added", "removed"]]) {
    const [a, b] = signs.map((sign) => labels.find((label) => label.sign === sign));
    if (a && b) return [a, b];
  }
  // Under "action", and beside an allowlist, a value need not be a known word to differ.
  const verdict = labels.find(({ sign, value }) =>
    isActionName(field.name)
      ? sign === "allow" || sign === "deny"
      : sign === "allow" && /list/i.test(value)
  );
  const unlike = verdict && labels.find(({ sign, value }) => sign !== verdict.sign && value !== "");
  return unlike && [verdict, unlike];
}

function findOpposedFlags(
  { name, all, isOpenEnded, kind }: FieldValues,
  entries: number,
  isOnlyField: boolean,
): Opposites | undefined {
  if (isOpenEnded || kind === "word" || isCountName(name)) return undefined;
  const [yes, no] = [true, false].map((truth) => all.find(({ value }) => truthOf(value) === truth));
  const isUnnamed = /^\d+$/.test(name);
  const meaning = meaningOfFlag(name);
  const hasOtherValues = all.some(({ value }) => truthOf(value) === undefined);
  if (hasOtherValues && (meaning ?? "role") === "role") return undefined;
  if (yes && no) return meaning || isUnnamed || isOnlyField ? [yes, no] : undefined;
  if (yes && meaning === "negates") return [yes];
  // "NO" is also Norway.
  const dropsUnnamed = isUnnamed && !/^(?:\w|NO)$/.test(no?.value ?? "");
  const mark = meaning === "drops" ? yes : meaning === "keeps" || dropsUnnamed ? no : undefined;
  return mark && mark.count < entries ? [mark] : undefined;
}

/** A status such as `removed` is the opposite of any other, and of none. */
function findException(field: FieldValues, entries: number): Opposites | undefined {
  if (!isStatusName(field.name) || field.isOpenEnded && /^\d+$/.test(field.name)) return undefined;
  const marks = field.all.filter(({ sign, value }) =>
    (sign === "removed" || sign === "negated") && !/^[-<]$/.test(value)
  );
  const marked = marks.reduce((sum, { count }) => sum + count, 0);
  if (marked === 0 || marked >= entries && marks[0].value !== "!=") return undefined;
  return [marks[0], field.all.find((label) => !marks.includes(label))];
}

function refuseVerdictsInDifferentFields(fields: FieldValues[], entries: number): void {
  const [allows, denies] = ["allow", "deny"].map((sign) =>
    fields.flatMap((field) =>
      field.all.filter((label) => label.sign === sign && isVerdict(label.value))
        .map((label) => ({ field, label }))
    ).sort((a, b) => a.label.count - b.label.count)[0]
  );
  // Otherwise some entries have both, and one of the two is about something else.
  if (allows && denies && allows.label.count + denies.label.count <= entries) {
    refuseOpposites(denies.field, allows.label, denies.label);
  }
}

function refuseOpposites({ name }: FieldValues, one: Label, other?: Label): never {
  const [first, second] = other ? [one, other].sort((a, b) => a.line - b.line) : [one];
  const says = ({ line, value }: Label) => `line ${line} says ${quote(value)}`;
  const found = second
    ? `${says(first)} and ${says(second)}, which are opposites`
    : `${says(first)}, which makes it the opposite of an entry`;
  const choices = [first, second].map((label) => quote(`${name}=${label?.value || "null"}`));
  return refuse(
    "ambiguous",
    `${describeField(name)}, ${found}; give "where" as ${choices.join(" or ")}, or write rules`,
  );
}

function describeField(name: string): string {
  return /^\d+$/.test(name) ? `in column ${name}` : `under ${quote(name)}`;
}

function isWorthNaming({ name, kind, all }: FieldValues, entries: number): boolean {
  if (kind === "word" || isIncidentalName(name)) return false;
  if (all.every(({ value }) => NUMBER_OR_TIME.test(value))) {
    if (all.length > 4 || all.some(({ value }) => value.length > 5)) return false;
  }
  return all.length > 1 || all[0].count < entries && (/^\d+$/.test(name) || !!all[0].sign);
}

function mergedWarning({ name, all }: FieldValues): ListWarning {
  const values = all.slice(0, MAX_VALUES).map(({ value }) => value);
  const shown = values.length === 1
    ? `${quote(values[0])} or nothing`
    : quoteAll(values, MAX_NAMED_VALUES);
  const message = `Entries that differ ${describeField(name)} were merged: ${shown}. ` +
    'To take only some, give "where".';
  return { code: "merged", message, field: name, values };
}
