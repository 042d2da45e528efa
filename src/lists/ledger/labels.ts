// Remembers what the taken records said of themselves, to refuse opposites and name the rest.

import { quote } from "../../common/quote.ts";
import { quoteAll } from "../errors.ts";
import { foldCase, isIncidentalName } from "../names.ts";
import type { Field } from "../record.ts";
import type { ListWarning } from "../warnings.ts";
import { describeField, FieldValues, MAX_VALUES } from "./field_values.ts";
import { isDescriptive } from "./known_fields.ts";
import { refuseOpposedLabels } from "./opposites.ts";
import { signsOfGroup, truthOf } from "./signs.ts";

const MAX_FIELDS = 1000;
const MAX_NAMED_FIELDS = 6;
const MAX_NAMED_VALUES = 6;
const NUMBER_OR_TIME = /^[-+]?\d[\d\s.,:/TZhms%+-]*$/;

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
    for (const { name, all, isOpenEnded } of this.#fields.values()) {
      if (isOpenEnded) continue;
      const isFlag = signsOfGroup(name).has("out");
      const label = all.find(({ sign, value }) => isFlag ? truthOf(value) : sign === "out");
      if (label && !this.isChosen(name)) return `"where" as ${quote(`${name}=${label.value}`)}`;
    }
  }

  /** Refuses opposites, and names the other values that differ. */
  finish(entries: number, keys: readonly string[]): ListWarning[] {
    const fields = [...this.#fields.values()].filter(({ name }) => !this.isChosen(name));
    const names = [...this.#fields.keys(), ...keys];
    refuseOpposedLabels(fields.filter(({ name }) => !isDescriptive(name, names)), entries);
    const named = fields.filter((field) => isWorthNaming(field, entries))
      .sort((a, b) => a.all.length - b.all.length).slice(0, MAX_NAMED_FIELDS);
    // A few values set entries apart. Many are mostly towns, owners and the like.
    return named.filter(({ isOpenEnded }, at) => !isOpenEnded || at < 2).map(mergedWarning);
  }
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
