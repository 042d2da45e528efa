// Remembers what the taken records said of themselves, to refuse opposites and name the rest.

import { quote } from "../../common/quote.ts";
import { excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { foldCase, isCountName, isIncidentalName, isMeasureName } from "../names.ts";
import type { Field } from "../record.ts";
import type { ListWarning } from "../warnings.ts";
import { isDescriptive } from "./known_fields.ts";
import {
  isActionName,
  isStatusName,
  isVerdict,
  meaningOfFlag,
  type Sign,
  signOfValue,
  signsOfGroup,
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
  /** The most entries that one mention of it describes. */
  reach: number;
}

class FieldValues {
  readonly name: string;
  readonly kind: Field["kind"];
  /** Whether its name says that it holds verdicts, however many other values it has. */
  readonly isStatus: boolean;
  /** So few that a search beats hashing each new string. */
  readonly all: Label[] = [];
  /** Whether it has more values than are kept. */
  isOpenEnded = false;

  constructor({ name, kind }: Field) {
    this.name = excerpt(name);
    this.kind = kind;
    this.isStatus = /\D/.test(name) && isStatusName(name);
  }

  note({ value, role }: Field, count: number, line: number): void {
    const mayMatter = () => role !== undefined || this.isStatus || isFirm(value);
    if (this.isOpenEnded && !mayMatter()) return;
    for (const known of this.all) {
      if (known.value !== value) continue;
      known.count += count;
      known.reach = Math.max(known.reach, count);
      return;
    }
    const isFull = this.all.length >= MAX_VALUES;
    this.isOpenEnded ||= isFull;
    if (isFull && !mayMatter()) return;
    const sign = this.kind === "word" && !isVerdict(value)
      ? undefined
      : signOfValue(value, this.kind === undefined || /^(?:name|label)$/i.test(this.name));
    if (isFull && !this.#isNews(sign, role, value)) return;
    this.all.push({ value: excerpt(value), line, sign, role, count, reach: count });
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

  /** The option that would name an outbound direction which was taken unasked. */
  findOutbound(): string | undefined {
    for (const { name, all } of this.#fields.values()) {
      const isFlag = signsOfGroup(name).has("out");
      const label = all.find(({ sign, value }) => isFlag ? truthOf(value) : sign === "out");
      if (label && !this.isChosen(name)) return `"where" as ${quote(`${name}=${label.value}`)}`;
    }
  }

  /** Refuses opposites, and names the other values that differ. */
  finish(entries: number, keys: readonly string[]): ListWarning[] {
    const fields = [...this.#fields.values()].filter(({ name }) => !this.isChosen(name));
    const names = [...this.#fields.keys(), ...keys];
    const judged = fields.filter(({ name }) => !isDescriptive(name, names));
    for (const field of judged) {
      const opposites = findOpposites(field) ?? findOpposedFlags(field, entries) ??
        findException(field, entries);
      if (opposites) refuseOpposites(field, entries, ...opposites);
    }
    const flags = judged.filter((field) => hasDifferingFlags(field, entries));
    if (flags.length > 0) refuseFlags(flags, entries);
    refuseVerdictsInDifferentFields(judged, entries);
    const named = fields.filter((field) => isWorthNaming(field, entries))
      .sort((a, b) => a.all.length - b.all.length).slice(0, MAX_NAMED_FIELDS);
    // A few values set entries apart. Many are mostly towns, owners and the like.
    return named.filter(({ isOpenEnded }, at) => !isOpenEnded || at < 2).map(mergedWarning);
  }
}

/** Two labels, or one that marks some entries and not the others. */
type Opposites = [Label, Label?];

/** Whether a value is a verdict even in a field of many values. */
function isFirm(value: string): boolean {
  // Most are numbers and dates.
  if (value.charCodeAt(0) < 0x41 || !/^[a-z_ -]{2,14}$|^[A-Z]{2,7} /i.test(value)) return false;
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
): Opposites | undefined {
  if (isOpenEnded || kind === "word" || isCountName(name)) return undefined;
  const [yes, no] = flagsOf(all);
  const isUnnamed = /^\d+$/.test(name);
  const meaning = meaningOfFlag(name);
  const hasOtherValues = all.some(({ value }) => truthOf(value) === undefined);
  if (hasOtherValues && (meaning ?? "role") === "role") return undefined;
  if (yes && no && meaning !== "negates" && describeAll(entries, yes, no)) return undefined;
  if (yes && no) return meaning || isUnnamed ? [yes, no] : undefined;
  if (yes && meaning === "negates") return [yes];
  // "NO" is also Norway.
  const dropsUnnamed = isUnnamed && !/^(?:\w|NO)$/.test(no?.value ?? "");
  const mark = meaning === "drops" ? yes : meaning === "keeps" || dropsUnnamed ? no : undefined;
  return mark && mark.count < entries ? [mark] : undefined;
}

/** Whether a field is true of some entries and false of others, whatever it is called. */
function hasDifferingFlags(
  { name, all, isOpenEnded, kind }: FieldValues,
  entries: number,
): boolean {
  if (isOpenEnded || kind === "word") return false;
  const [yes, no] = flagsOf(all);
  if (!yes || !no || describeAll(entries, yes, no)) return false;
  if ([yes, no].every(({ value }) => /^(?:true|false|yes|no)$/i.test(value))) return true;
  // Among other values, or under such a name, 0 and 1 are numbers, and "NO" and "SI" countries.
  const isNumber = isCountName(name) || isMeasureName(name) || isIncidentalName(name);
  return all.every(({ value }) => truthOf(value) !== undefined) &&
    !(/^\d/.test(yes.value) ? isNumber : /country|^cc$/i.test(name));
}

/** Values that each describe every entry are about other things, such as two parts of a server. */
function describeAll(entries: number, ...labels: Label[]): boolean {
  return labels.every(({ reach }) => reach >= entries);
}

function flagsOf(labels: readonly Label[]): (Label | undefined)[] {
  return [true, false].map((truth) => labels.find(({ value }) => truthOf(value) === truth));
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
    const [one, other] = [allows, denies].map(({ field, label }) =>
      quote(`${field.name}=${label.value}`)
    );
    refuse(
      "ambiguous",
      `${
        contrast(allows.label, denies.label)
      }, which are opposites; give "where" as ${one} or ${other}, or write rules`,
    );
  }
}

function refuseOpposites(field: FieldValues, entries: number, one: Label, other?: Label): never {
  const found = other
    ? `${contrast(one, other)}, which are opposites`
    : `${contrast(one)}, which makes it the opposite of an entry`;
  const advice = adviseWhere([field], entries, one, other);
  return refuse("ambiguous", `${describeField(field.name)}, ${found}; ${advice}`);
}

function refuseFlags(fields: readonly FieldValues[], entries: number): never {
  const [yes, no] = flagsOf(fields[0].all) as Label[];
  const found = `${describeField(fields[0].name)}, ${contrast(yes, no)}, which may be opposites`;
  return refuse("ambiguous", `${found}; ${adviseWhere(fields, entries, yes, no)}`);
}

function contrast(...labels: Label[]): string {
  return labels.sort((a, b) => a.line - b.line)
    .map(({ line, value }) => `line ${line} says ${quote(value)}`).join(" and ");
}

/** How to take one side of the first field, and how to take all the values of every field. */
function adviseWhere(
  fields: readonly FieldValues[],
  entries: number,
  one: Label,
  other?: Label,
): string {
  const spell = (name: string, labels: readonly (Label | undefined)[]) =>
    JSON.stringify(`${name}=${labels.map((label) => label?.value || "null")}`);
  const sides = [one, other].map((label) => spell(fields[0].name, [label]));
  const advice = `give "where" as ${sides.join(" or ")} to take some`;
  const isListable = ({ isOpenEnded, all }: FieldValues) =>
    !isOpenEnded && all.every(({ value }) => value.length <= 32 && !value.includes(","));
  if (!fields.every(isListable)) return `${advice}, or write rules`;
  const wholes = fields.slice(0, MAX_VALUES).map(({ name, all }) => {
    const isEverywhere = all.reduce((sum, { count }) => sum + count, 0) === entries;
    return spell(name, isEverywhere ? all : [...all, undefined]);
  });
  return `${advice}, or as ${wholes.join(" and ")} to take all`;
}

function describeField(name: string): string {
  return /^\d+$/.test(name) ? `in column ${name}` : `under ${quote(name)}`;
}

function isWorthNaming({ name, kind, all }: FieldValues, entries: number): boolean {
  if (kind === "word" || isIncidentalName(name)) return false;
  if (all.every(({ value }) => NUMBER_OR_TIME.test(value))) {
    if (all.length > 4 || all.some(({ value }) => value.length > 5)) return false;
  }
  const [{ count, sign, value }] = all;
  const isMark = /^\d+$/.test(name) || sign !== undefined || truthOf(value) === true;
  return all.length > 1 || count < entries && isMark;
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
