// Matches a pattern in linear time: Thompson's construction, with each set of states cached as a
// state of a DFA. It reads the text from its end, so the answer to a lookahead is known on arrival.

import { hasCode, type PatternNode } from "./tree.ts";

/** A place in the pattern. It "holds" at a position if the rest of the pattern matches from there. */
interface Step {
  readonly id: number;
  /** How many lookaheads enclose it. */
  readonly depth: number;
  /** The character or assertion that it needs. Forks have none. */
  readonly node?: PatternNode;
  readonly lookahead?: Step;
  readonly previous: Step[];
}

/** What is known once a suffix of the text is read. */
export interface State {
  /** The same for equal states of one automaton. */
  readonly key: string;
  /** The character steps that hold at the start of the suffix. */
  readonly steps: readonly Step[];
  readonly next: (State | undefined)[];
  accepts?: boolean;
}

/** Steps, states and transitions of all cached automata together: about 8 MB. */
const MAX_CACHE_SIZE = 60_000;

/**
 * Rules try their patterns in a cycle, so a cache that made room at once would never hit. A full one
 * keeps what it has until this much more has been built, and what does not fit is built for each use.
 */
const MAX_BUILT_SIZE = 600_000;

const cache = /* @__PURE__ */ new Map<object, Automaton>();
/** What has been built since the cache was last emptied. The first of it is in the cache. */
let builtSize = 0;

/** The automaton of a pattern. A caller that does not come back to old ones can pass a `limit` of 0. */
export function automatonOf(
  owner: object,
  parse: () => PatternNode,
  limit = MAX_BUILT_SIZE,
): Automaton {
  if (builtSize > MAX_CACHE_SIZE + limit) {
    cache.clear();
    builtSize = 0;
  }
  let automaton = cache.get(owner);
  if (!automaton) {
    automaton = new Automaton(parse());
    if (builtSize < MAX_CACHE_SIZE) cache.set(owner, automaton);
  }
  return automaton;
}

/** Tells whether a pattern matches at the start of a text. */
export class Automaton {
  /** The first code of each run of characters that the pattern cannot tell apart, ascending. */
  readonly alphabet: readonly number[];
  /** The state before anything is read. */
  readonly initial: State = { key: "end", steps: [], next: [] };
  readonly #asciiRuns = new Uint8Array(128);
  readonly #edges = new Set([0]);
  readonly #states = new Map<string, State>();
  /** The last step of the pattern, and of each lookahead. */
  readonly #finals: Step[] = [];
  readonly #first: Step;
  #stepCount = 0;

  constructor(tree: PatternNode) {
    this.#first = this.#compileWhole(tree, 0);
    this.alphabet = [...this.#edges].sort((a, b) => a - b);
    this.alphabet.forEach((first, run) => this.#asciiRuns.fill(run, first));
    builtSize += this.#stepCount + 10;
  }

  matches(text: string): boolean {
    let state = this.initial;
    for (let at = text.length - 1; at >= 0; at--) state = this.prepend(text.charCodeAt(at), state);
    return this.accepts(state);
  }

  /** Whether the pattern matches, if what was read is the whole text. */
  accepts(state: State): boolean {
    return state.accepts ??= this.#holding(state, -1).has(this.#first);
  }

  /** The state after reading one more character, to the left of the others. */
  prepend(code: number, state: State): State {
    const run = code < 128
      ? this.#asciiRuns[code]
      : this.alphabet.findLastIndex((first) => first <= code);
    return state.next[run] ?? this.#addTransition(code, run, state);
  }

  #addTransition(code: number, run: number, state: State): State {
    const steps: Step[] = [];
    for (const { previous } of this.#holding(state, code)) {
      for (const step of previous) {
        if (step.node?.kind === "character" && hasCode(step.node, code)) steps.push(step);
      }
    }
    const key = steps.map(({ id }) => id).sort().join();
    const next = this.#states.get(key) ?? { key, steps, next: [] };
    // One long text must not overfill the cache either.
    if (++builtSize > MAX_CACHE_SIZE) return next;
    if (!this.#states.has(key)) builtSize += (steps.length + this.alphabet.length) / 8;
    this.#states.set(key, next);
    return state.next[run] = next;
  }

  /** Every step that holds at the state's position, where `before` is the character to its left. */
  #holding(state: State, before: number): Set<Step> {
    const holding = new Set<Step>();
    const passes = ({ node, lookahead }: Step): boolean => {
      if (node?.kind === "ahead") return holding.has(lookahead!) !== node.negated;
      if (node?.kind === "behind") return hasCode(node.item, before) !== node.negated;
      if (node?.kind === "start") return before < 0;
      return node?.kind === "end" ? state === this.initial : !node;
    };
    // A lookahead must be settled before the steps that ask about it, so the deepest go first.
    const pending = [...this.#finals, ...state.steps].sort((a, b) => a.depth - b.depth);
    for (let step; (step = pending.pop());) {
      if (holding.has(step)) continue;
      holding.add(step);
      for (const previous of step.previous) if (passes(previous)) pending.push(previous);
    }
    return holding;
  }

  #compileWhole(tree: PatternNode, depth: number): Step {
    const final: Step = { id: this.#stepCount++, depth, previous: [] };
    this.#finals.push(final);
    return this.#compile(tree, final);
  }

  /** The step from which matching `node` leads to `after`. */
  #compile(node: PatternNode, after: Step): Step {
    switch (node.kind) {
      case "sequence":
        return node.items.reduceRight((rest, item) => this.#compile(item, rest), after);
      case "choice":
        return this.#add(after.depth, node.items.map((item) => this.#compile(item, after)));
      case "repeat": {
        const { item, min, max } = node;
        let first = after;
        if (max === Infinity) {
          const again = this.#add(after.depth, [after]);
          const body = this.#compile(item, again);
          body.previous.push(again);
          first = min > 0 ? body : again;
        }
        for (let count = max === Infinity ? min - 1 : max; count > 0; count--) {
          first = this.#compile(item, first);
          if (count > min) first = this.#add(after.depth, [first, after]);
        }
        return first;
      }
      case "ahead":
        return this.#add(
          after.depth,
          [after],
          node,
          this.#compileWhole(node.item, after.depth + 1),
        );
    }
    const read = node.kind === "behind" ? node.item : node;
    for (const [first, last] of read.kind === "character" ? read.ranges : []) {
      this.#edges.add(first).add(last + 1);
    }
    return this.#add(after.depth, [after], node);
  }

  #add(depth: number, next: Step[], node?: PatternNode, lookahead?: Step): Step {
    const step = { id: this.#stepCount++, depth, node, lookahead, previous: [] };
    for (const { previous } of next) previous.push(step);
    return step;
  }
}
