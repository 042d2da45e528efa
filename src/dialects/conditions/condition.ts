// What a server's configuration asks about a request, as a Boolean formula. Formulas share their
// parts, so every walk over one remembers what it has seen.

import type { Glob } from "../../policy/glob.ts";
import type { PatternNode } from "../../policy/patterns/tree.ts";
import type { Place } from "../translation.ts";

export interface PathTest {
  readonly kind: "path";
  /** A regular expression that is searched for in the path, and its tree. */
  readonly source: string;
  readonly tree: PatternNode;
  /** The same paths as globs, if it is that simple. Unlike in a rule, `/a/*` does not cover `/a`. */
  readonly globs?: readonly Glob[];
  /** Every path that it matches starts with this. */
  readonly prefix: string;
}

export interface ClientTest {
  readonly kind: "client";
  /** Addresses or `name …`, in the rule language. Any one of them must match. */
  readonly subjects: readonly string[];
  readonly place: Place;
  readonly comment?: string;
  /** The tests that were joined into this one. Each becomes a rule with its own line. */
  readonly parts?: readonly ClientTest[];
}

/** Something that rules cannot see. It is reported if a verdict depends on it. */
export interface Unknown {
  readonly kind: "unknown";
  readonly place: Place;
  readonly message: string;
  /** The code to warn with. Without one, the text cannot be translated whole. */
  readonly warning?: string;
  /** What a whole translation takes it to be. */
  readonly assumed?: Condition;
  /** The message for a partial translation, which assumes nothing. */
  readonly whenPartial?: string;
  /** Whether it only tells HTTP from HTTPS. */
  readonly isScheme?: boolean;
}

export type Test =
  | PathTest
  | ClientTest
  | Unknown
  | { readonly kind: "method"; readonly methods: readonly string[] }
  | { readonly kind: "host"; readonly hosts: readonly Glob[] }
  /** A condition on the request as it was sent, which no rewrite changes. */
  | { readonly kind: "original"; readonly item: Condition }
  /** Holds once the server has redirected the request to itself. */
  | { readonly kind: "redirected" };

export type Condition =
  | boolean
  | Test
  | { readonly kind: "not"; readonly item: Condition }
  | { readonly kind: "and" | "or"; readonly items: readonly Condition[] };

export const REDIRECTED: Test = { kind: "redirected" };

/** Longer lists stay nested, so that adding one item at a time does not copy them all. */
const MAX_FLATTENED_ITEMS = 32;

export function not(item: Condition): Condition {
  if (typeof item === "boolean") return !item;
  return item.kind === "not" ? item.item : { kind: "not", item };
}

export function and(...items: Condition[]): Condition {
  return combine("and", items);
}

export function or(...items: Condition[]): Condition {
  return combine("or", items);
}

export function combine(kind: "and" | "or", given: readonly Condition[]): Condition {
  const neutral = kind === "and";
  const items = new Set<Condition>();
  for (const item of given) {
    if (item === !neutral) return item;
    if (typeof item === "boolean") continue;
    const isFlattened = item.kind === kind && item.items.length <= MAX_FLATTENED_ITEMS;
    for (const part of isFlattened ? item.items : [item]) items.add(part);
  }
  for (const item of items) {
    if (typeof item === "object" && item.kind === "not" && items.has(item.item)) return !neutral;
  }
  return items.size > 1 ? { kind, items: [...items] } : [...items][0] ?? neutral;
}

/** Like `or`, but joins tests of the client into one, so that a long list costs no more than one. */
export function anyOf(items: readonly Condition[]): Condition {
  const clients = items.filter(isClientTest);
  if (clients.length < 2) return combine("or", items);
  const parts = clients.flatMap((test) => test.parts ?? test);
  const subjects = parts.flatMap((test) => test.subjects);
  const joined: ClientTest = { kind: "client", subjects, place: parts[0].place, parts };
  return combine("or", [joined, ...items.filter((item) => !isClientTest(item))]);
}

export function allOf(items: readonly Condition[]): Condition {
  const isExclusion = (item: Condition): boolean => isClientTest(not(item));
  const excluded = anyOf(items.filter(isExclusion).map(not));
  return combine("and", [not(excluded), ...items.filter((item) => !isExclusion(item))]);
}

export function isClientTest(condition: Condition): condition is ClientTest {
  return typeof condition === "object" && condition.kind === "client";
}

/** The result of the first case that applies, or false if none does. */
export function firstMatch(
  given: readonly (readonly [when: Condition, result: Condition])[],
): Condition {
  const runs: { whens: Condition[]; result: Condition }[] = [];
  for (const [when, result] of given) {
    if (runs.at(-1)?.result === result) runs.at(-1)!.whens.push(when);
    else if (when !== false) runs.push({ whens: [when], result });
    if (when === true) break;
  }
  // Halving keeps the formula shallow, however long the list.
  const fold = (start: number, end: number): [holds: Condition, fails: Condition] => {
    if (end - start === 1) {
      const { whens, result } = runs[start];
      const when = combine("or", whens);
      return [and(when, result), result !== true && when];
    }
    const middle = (start + end) >> 1;
    const [[holds, fails], [laterHolds, laterFails]] = [fold(start, middle), fold(middle, end)];
    return [or(holds, and(not(fails), laterHolds)), or(fails, laterFails)];
  };
  return runs.length > 0 && fold(0, runs.length)[0];
}

/** Replaces each test. `isPositive` is false under an odd number of negations. */
export function replaceTests(
  condition: Condition,
  replace: (test: Test, isPositive: boolean) => Condition,
): Condition {
  const seen = [new Map<Condition, Condition>(), new Map<Condition, Condition>()];
  const visit = (node: Condition, isPositive: boolean): Condition => {
    if (typeof node === "boolean") return node;
    let result = seen[Number(isPositive)].get(node);
    if (result !== undefined) return result;
    if ("items" in node) {
      const items = node.items.map((item) => visit(item, isPositive));
      result = items.every((item, at) => item === node.items[at])
        ? node
        : combine(node.kind, items);
    } else if (node.kind === "not") {
      const item = visit(node.item, !isPositive);
      result = item === node.item ? node : not(item);
    } else result = replace(node, isPositive);
    seen[Number(isPositive)].set(node, result);
    return result;
  };
  return visit(condition, true);
}

export function testsIn(condition: Condition): Test[] {
  const tests: Test[] = [];
  const seen = new Set<Condition>();
  const visit = (node: Condition): void => {
    if (typeof node === "boolean" || seen.has(node)) return;
    seen.add(node);
    if ("items" in node) node.items.forEach(visit);
    else if (node.kind === "not") visit(node.item);
    else tests.push(node);
  };
  visit(condition);
  return tests;
}

export function hasOnly(kind: Test["kind"], condition: Condition): boolean {
  return testsIn(condition).every((test) => test.kind === kind);
}

export function hasAny(kind: Test["kind"], condition: Condition): boolean {
  return testsIn(condition).some((test) => test.kind === kind);
}

/** Where it holds whatever the unknowns are. */
export function surely(condition: Condition): Condition {
  return replaceTests(
    condition,
    (test, isPositive) => test.kind === "unknown" ? !isPositive : test,
  );
}

/** Where it may hold, depending on the unknowns. */
export function possibly(condition: Condition): Condition {
  return not(surely(not(condition)));
}

export function withAssumptions(condition: Condition): Condition {
  return replaceTests(
    condition,
    (test) =>
      test.kind === "unknown" && test.assumed !== undefined ? withAssumptions(test.assumed) : test,
  );
}

export function forMethod(method: string | undefined, condition: Condition): Condition {
  return replaceTests(
    condition,
    (test) => test.kind === "method" ? test.methods.includes(method!) : test,
  );
}

export function methodsIn(condition: Condition): string[] {
  return [...new Set(testsIn(condition).flatMap((test) => "methods" in test ? test.methods : []))];
}

const prefixes = /* @__PURE__ */ new WeakMap<object, string>();

/** Text that every path for which the condition holds starts with. */
export function prefixOf(condition: Condition): string {
  if (typeof condition === "boolean") return "";
  if (condition.kind === "path") return condition.prefix;
  if (!("items" in condition)) return "";
  let prefix = prefixes.get(condition);
  if (prefix === undefined) {
    const all = condition.items.map(prefixOf);
    prefix = all.reduce(
      condition.kind === "or" ? sharedStart : (a, b) => b.length > a.length ? b : a,
    );
    prefixes.set(condition, prefix);
  }
  return prefix;
}

export function sharedStart(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return a.slice(0, length);
}

/** Whether one path could start with both. */
export function areCompatible(a: string, b: string): boolean {
  return a.startsWith(b) || b.startsWith(a);
}
