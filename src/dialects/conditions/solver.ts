// Decides whether any request meets a condition. The question is exponential at worst, so work is
// bounded and the answer when in doubt is "possible". That costs a longer rule or a needless report,
// never a wrong verdict.

import {
  and,
  areCompatible,
  combine,
  type Condition,
  forMethod,
  methodsIn,
  not,
  type PathTest,
  prefixOf,
  replaceTests,
  testsIn,
} from "./condition.ts";
import { hasPath, WORK_PER_TEST } from "./path_search.ts";

const MAX_TOTAL_WORK = 20_000_000;
const MAX_WORK_PER_QUESTION = 300_000;
/** A longer pattern, such as a table of paths, is taken to be able to give either answer. */
const MAX_SEARCHED_LENGTH = 1500;
const MAX_CASE_DEPTH = 200;
/** In a longer list, an item is simplified against the positive items alone. */
const MAX_CONTEXT_ITEMS = 8;

export class Solver {
  readonly #ids = new Map<string, number>();
  readonly #idOfNode = new WeakMap<object, number>();
  readonly #answers = new Map<number, boolean>();
  readonly #tests = new Map<string, PathTest>();
  #work = 0;
  #workLimit = 0;

  get isExhausted(): boolean {
    return this.#work >= MAX_TOTAL_WORK;
  }

  /** A number that conditions share if they are written alike. */
  idOf(condition: Condition): number {
    if (typeof condition === "boolean") return condition ? -1 : -2;
    let id = this.#idOfNode.get(condition);
    if (id !== undefined) return id;
    const key = `${condition.kind} ${this.#contentOf(condition)}`;
    id = this.#ids.get(key) ?? this.#ids.size;
    this.#ids.set(key, id);
    this.#idOfNode.set(condition, id);
    return id;
  }

  /** One object for all tests that are written alike, so that "a and not a" is plain to see. */
  #canonical(test: PathTest): PathTest {
    return this.#tests.get(test.source) ?? this.#tests.set(test.source, test).get(test.source)!;
  }

  #contentOf(condition: Exclude<Condition, boolean>): unknown {
    if ("items" in condition) return condition.items.map((item) => this.idOf(item));
    if ("item" in condition) return this.idOf(condition.item);
    if (condition.kind === "path") return condition.source;
    if (condition.kind === "client") return condition.subjects;
    // No two unknowns are alike.
    return condition.kind === "unknown" ? this.#ids.size : JSON.stringify(condition);
  }

  isPossible(...conditions: Condition[]): boolean {
    const condition = and(...conditions);
    if (typeof condition === "boolean") return condition;
    const prefix = prefixOf(condition);
    if (!conditions.every((part) => areCompatible(prefixOf(part), prefix))) return false;
    if (this.isExhausted) return true;
    this.#workLimit = this.#work + MAX_WORK_PER_QUESTION;
    // Tests of paths that lie elsewhere need no search.
    const nearby = replaceTests(condition, (test) => {
      this.#work += WORK_PER_TEST;
      if (test.kind !== "path") return test;
      return areCompatible(test.prefix, prefix) && this.#canonical(test);
    });
    return this.#solve(nearby, 0);
  }

  implies(premise: Condition, conclusion: Condition): boolean {
    return !this.isPossible(premise, not(conclusion));
  }

  /** The first candidate that means the same as the condition, or else the condition. */
  simplest(condition: Condition, candidates: readonly Condition[]): Condition {
    const isSame = (other: Condition): boolean =>
      this.implies(condition, other) && this.implies(other, condition);
    return candidates.find(isSame) ?? condition;
  }

  /** Drops the parts that make no difference wherever `context` holds. */
  simplify(condition: Condition, context: Condition = true): Condition {
    if (typeof condition === "boolean" || this.isExhausted) return condition;
    if (!this.isPossible(context, condition)) return false;
    if (this.implies(context, condition)) return true;
    if (condition.kind === "not") return not(this.simplify(condition.item, context));
    if (!("items" in condition)) return condition;
    const items = [...condition.items];
    for (let at = items.length - 1; at >= 0 && !this.isExhausted; at--) {
      const others = items.toSpliced(at, 1).map((item) =>
        condition.kind === "or" ? not(item) : item
      );
      const known = others.length <= MAX_CONTEXT_ITEMS
        ? others
        : others.filter((item) => typeof item === "object" && item.kind !== "not");
      items[at] = this.simplify(items[at], and(context, ...known.slice(0, MAX_CONTEXT_ITEMS)));
    }
    return combine(condition.kind, items);
  }

  /** Tries both values of each test that is not about the path, then searches for a path. */
  #solve(condition: Condition, depth: number): boolean {
    if (typeof condition === "boolean") return condition;
    const id = this.idOf(condition);
    const known = this.#answers.get(id);
    if (known !== undefined) return known;
    const tests = testsIn(condition);
    this.#work += WORK_PER_TEST * tests.length;
    if (this.#work > this.#workLimit || depth > MAX_CASE_DEPTH) return true;

    const other = tests.find((test) =>
      test.kind !== "path" || test.source.length > MAX_SEARCHED_LENGTH
    );
    const cases = other?.kind === "method"
      ? [...methodsIn(condition), undefined].map((method) => () => forMethod(method, condition))
      : [true, false].map((value) => () =>
        replaceTests(condition, (test) => this.idOf(test) === this.idOf(other!) ? value : test)
      );
    const answer = other
      ? cases.some((narrow) => this.#solve(narrow(), depth + 1))
      : hasPath(condition, tests.length, (work) => (this.#work += work) <= this.#workLimit);
    this.#answers.set(id, answer);
    return answer;
  }
}
