// Refuses a list whose entries have opposite verdicts or flags, and says how to choose among them.

import { quote } from "../../common/quote.ts";
import { refuse } from "../errors.ts";
import { isCountName, isIncidentalName, isMeasureName, wordsOf } from "../names.ts";
import { describeField, type FieldValues, isFirm, type Label, MAX_VALUES } from "./field_values.ts";
import { isActionName, isStatusName, isVerdict, meaningOfFlag, truthOf } from "./signs.ts";

/** Two labels, or one that marks some entries and not the others. */
type Opposites = [Label, Label?];

const TICK = /^(?:true|yes|ja|oui|[x✅✓✔])$/i;

export function refuseOpposedLabels(fields: FieldValues[], entries: number): void {
  for (const field of fields) {
    const opposites = findOpposites(field) ?? findOpposedFlags(field, entries) ??
      findException(field, entries);
    if (opposites) refuseOpposites(field, entries, ...opposites);
  }
  const flags = fields.filter((field) => hasDifferingFlags(field, entries));
  if (flags.length > 0) refuseFlags(flags, entries);
  refuseVerdictsInDifferentFields(fields, entries);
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
  // Spreadsheets and many JSON writers leave out a flag that is false.
  if (yes && all.length === 1) {
    return TICK.test(yes.value) && Math.max(yes.count, yes.reach) < entries;
  }
  if (!yes || !no || describeAll(entries, yes, no)) return false;
  if ([yes, no].every(({ value }) => /^(?:true|false|yes|no)$/i.test(value))) return true;
  // Among other values, or under such a name, 0 and 1 are numbers, and "NO" and "SI" countries.
  const isNumber = !/^(?:is|has) /.test(wordsOf(name)) &&
    (isCountName(name) || isMeasureName(name) || isIncidentalName(name));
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
    const found = `${contrast(allows.label, denies.label)}, which are opposites`;
    refuse("ambiguous", `${found}; give "where" as ${one} or ${other}, or write rules`);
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
  const [yes, no] = flagsOf(fields[0].all) as Opposites;
  const sides = no ? contrast(yes, no) : `${contrast(yes)} and others say nothing`;
  const found = `${describeField(fields[0].name)}, ${sides}, which may be opposites`;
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
