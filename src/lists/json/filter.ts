// Applies `where` and `minScore` to a tree. The field that decides may come after the address, in
// any object around it, so a record waits until those objects close.

import { quote } from "../../common/quote.ts";
import { detach, excerpt } from "../decode/text.ts";
import { quoteAll, refuse } from "../errors.ts";
import { type Condition, conditionsOf, refuseEmptyResult, SeenValues } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import { foldCase, isScoreName } from "../names.ts";
import type { ListOptions } from "../options.ts";
import type { Field, Line, ListRecord } from "../record.ts";

export const MAX_WAITING = 200_000;

/** A record on its way to the ledger. */
export interface Candidate {
  readonly source: Line;
  readonly record: ListRecord;
  /** The conditions that no object around it has answered yet. At first, all. */
  readonly open?: readonly Condition[];
  /** The objects around it that have closed while it waited. */
  readonly outer?: Description;
  /** Set while it waits for the size that `column` joins to it. */
  readonly unsized?: { readonly address: string; readonly ordinal: number };
}

/** What an object says of all the entries in it. */
interface Description {
  readonly labels: readonly Field[];
  readonly line: number;
  readonly inner?: Description;
}

/** An object or array, as the filter sees it. */
export interface Scope {
  readonly answers: Map<Condition, boolean>;
  waiting: Candidate[];
  /** How many entries were taken from inside it. */
  taken: number;
  /** The line of its first key or value. */
  line: number;
}

export class TreeFilter {
  /** The keys that have values, to show in a message. */
  readonly names = new SeenValues();
  readonly #ledger: Ledger;
  readonly #conditions: Condition[];
  #waitingCount = 0;
  #scoreName: string | undefined;
  #keptAny = false;

  constructor(options: ListOptions, ledger: Ledger) {
    this.#ledger = ledger;
    this.#conditions = conditionsOf(options);
  }

  /** Tests a field of an object. */
  answer({ answers }: Scope, name: string, value: string): void {
    for (const condition of this.#conditions) {
      if (condition.field === null && isScoreName(name) && this.#scoreName === undefined) {
        this.#ledger.labels.choose(this.#scoreName = excerpt(name));
      }
      const field = condition.field ?? this.#scoreName;
      if (field === undefined || foldCase(field) !== foldCase(name)) continue;
      answers.set(condition, condition.test(value) || answers.get(condition) === true);
    }
  }

  /** Whether what has been read of the open `scopes` already fails a condition. */
  rulesOut(scopes: readonly Scope[]): boolean {
    return this.#conditions.some((condition) =>
      scopes.findLast(({ answers }) => answers.has(condition))?.answers.get(condition) === false
    );
  }

  /** Adds a record, or keeps it until `scope` closes if conditions are still open. */
  hold(candidate: Candidate, scope: Scope): void {
    const { open = this.#conditions, source: { number, text } } = candidate;
    if (open.length === 0 && !candidate.unsized) return void (scope.taken += this.#add(candidate));
    scope.waiting.push({ ...candidate, source: { number, text: detach(text) } });
    if (++this.#waitingCount <= MAX_WAITING) return;
    refuse(
      "limit",
      `more than ${MAX_WAITING} addresses stand in one value before the field that filters ` +
        `or sizes them; its keys are ${quoteAll(this.names)}`,
    );
  }

  /** Judges a scope's `own` records, and those that waited in it, which its `labels` describe. */
  close(scope: Scope, own: Candidate[], labels: readonly Field[], parent: Scope | undefined): void {
    const { taken, line, waiting } = scope;
    if (taken > 0) this.#ledger.labels.note(labels, taken, line);
    if (parent) parent.taken += taken;
    this.#waitingCount -= waiting.length;
    for (const candidate of waiting) {
      const { outer: inner } = candidate;
      const outer = labels.length > 0 ? { labels, line, inner } : inner;
      this.#settle({ ...candidate, outer }, scope, parent);
    }
    for (const candidate of own) this.#settle(candidate, scope, parent);
  }

  /** Forgets the records of a broken document. */
  abandon(): void {
    this.#waitingCount = 0;
  }

  finish(): void {
    const missing = this.#conditions.find(({ wasTested, acceptsMissing }) =>
      !wasTested && !acceptsMissing
    );
    if (missing) {
      const wanted = missing.field === null ? "scores" : `field ${quote(missing.field)}`;
      refuse("option", `it has no ${wanted}; its keys are ${quoteAll(this.names)}`);
    }
    if (!this.#keptAny) refuseEmptyResult(this.#conditions);
  }

  /** The nearest object that has the field decides. */
  #settle(candidate: Candidate, { answers }: Scope, parent: Scope | undefined): void {
    const { open: asked = this.#conditions } = candidate;
    if (asked.some((condition) => answers.get(condition) === false)) return;
    const open = answers.size === 0 ? asked : asked.filter((condition) => !answers.has(condition));
    if (parent) this.hold(open === asked ? candidate : { ...candidate, open }, parent);
    else if (open.every(({ acceptsMissing }) => acceptsMissing)) this.#add(candidate);
  }

  /** Gives how many entries were taken. */
  #add({ source, record, outer }: Candidate): number {
    const ledger = this.#ledger;
    const before = ledger.entries;
    this.#keptAny ||= record.group !== undefined;
    ledger.add(source, record);
    const count = ledger.entries - before;
    for (let next = outer; next && count > 0; next = next.inner) {
      ledger.labels.note(next.labels, count, next.line);
    }
    return count;
  }
}
