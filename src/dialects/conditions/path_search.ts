// Looks for a path that meets a condition. Following all tests at once can take exponential time, so
// the search starts with none, and adds those that rule out the path it has found.

import type { State } from "../../policy/patterns/automaton.ts";
import { hasCode } from "../../policy/patterns/tree.ts";
import { type Condition, type PathTest, replaceTests } from "./condition.ts";
import { automatonFor, matchesPath } from "./paths.ts";
import { nodesIn } from "./regex_text.ts";

/** Counts work, in steps of an automaton. Gives false once there has been too much. */
export type Spend = (work: number) => boolean;

const SLASH = 47;
/** Rebuilding a formula costs about this many steps for each test in it. */
export const WORK_PER_TEST = 10;

/** Whether some path meets a condition with `size` tests of paths. True if the work runs out. */
export function hasPath(condition: Condition, size: number, spend: Spend): boolean {
  const followed: PathTest[] = [];
  for (let path: string | undefined = "/"; path !== undefined;) {
    const objections = explain(condition, path, followed);
    if (objections.holds || objections.tests.size === 0) return true;
    followed.push(...objections.tests);
    path = findPath(
      condition,
      followed,
      (work, rebuilds) => spend(work + rebuilds * size * WORK_PER_TEST),
    );
    if (!spend(size * WORK_PER_TEST)) return true;
  }
  return false;
}

interface Explanation {
  readonly holds: boolean;
  /** Tests that, with those already followed, are enough to give that answer. */
  readonly tests: ReadonlySet<PathTest>;
}

function explain(condition: Condition, path: string, followed: readonly PathTest[]): Explanation {
  const seen = new Map<Condition, Explanation>();
  const work = (node: Condition): Explanation => {
    if (typeof node === "boolean") return { holds: node, tests: new Set() };
    if (node.kind === "not") return { ...visit(node.item), holds: !visit(node.item).holds };
    if (!("items" in node)) {
      const test = node as PathTest;
      return {
        holds: matchesPath(test, path),
        tests: new Set(followed.includes(test) ? [] : [test]),
      };
    }
    const parts = node.items.map(visit);
    const deciding = parts.filter(({ holds }) => holds === (node.kind === "or"));
    if (deciding.length > 0) return deciding.reduce((a, b) => b.tests.size < a.tests.size ? b : a);
    return { holds: node.kind === "and", tests: new Set(parts.flatMap(({ tests }) => [...tests])) };
  };
  const visit = (node: Condition): Explanation =>
    seen.get(node) ?? seen.set(node, work(node)).get(node)!;
  return visit(condition);
}

/** The shortest path that these tests do not rule out. Their automata read it from the end. */
function findPath(
  condition: Condition,
  tests: readonly PathTest[],
  spend: (work: number, rebuilds: number) => boolean,
): string | undefined {
  const automata = tests.map(automatonFor);
  const codes = distinctCodes(tests);
  const numbers = new Map<string, number>();
  const seen = new Set<string>();
  const tried = new Set<string>();
  const queue: { states: State[]; text: string }[] = [{
    states: automata.map(({ initial }) => initial),
    text: "",
  }];
  for (const { states, text } of queue) {
    if (!spend(codes.length * (tests.length + 1), 0)) return undefined;
    for (const code of codes) {
      let key = "";
      const next = states.map((state, at) => {
        const moved = automata[at].prepend(code, state);
        key += `${numbers.get(moved.key) ?? numbers.set(moved.key, numbers.size).size - 1},`;
        return moved;
      });
      if (!seen.has(key)) queue.push({ states: next, text: String.fromCharCode(code) + text });
      seen.add(key);
      if (code !== SLASH) continue;
      const results = next.map((state, at) => automata[at].accepts(state));
      if (tried.has(results.join())) continue;
      tried.add(results.join());
      spend(0, 1);
      const rest = replaceTests(
        condition,
        (test) => results[tests.indexOf(test as PathTest)] ?? test,
      );
      if (rest !== false) return `/${text}`;
    }
  }
}

const signatures = /* @__PURE__ */ new WeakMap<PathTest, Map<number, string>>();

/** One character for each group that the tests cannot tell apart. */
function distinctCodes(tests: readonly PathTest[]): number[] {
  const all = [
    ...new Set([SLASH, SLASH + 1, ...tests.flatMap((test) => automatonFor(test).alphabet)]),
  ];
  const signatureOf = (code: number): string =>
    tests.map((test) => {
      const known = signatures.get(test) ?? signatures.set(test, new Map()).get(test)!;
      if (!known.has(code)) {
        const sets = nodesIn(test.tree).filter((node) => node.kind === "character");
        known.set(code, [...sets.map((set) => Number(hasCode(set, code)))].join(""));
      }
      return known.get(code);
    }).join() + (code === SLASH);
  return [...new Map(all.map((code) => [signatureOf(code), code])).values()];
}
