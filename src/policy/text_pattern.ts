// Matches Netty's patterns by following every way through them at once (Thompson's construction).
// Each character of the text is read once, so nothing can backtrack.

import { parsePattern, type PatternNode } from "./text_pattern_syntax.ts";

interface State {
  /** What it reads before going on to `next`. A fork reads nothing. */
  readonly reads?: PatternNode & { kind: "one" };
  readonly next: State[];
  /** The last step that reached it, so that no step holds it twice. */
  reachedAt: number;
}

let step = 0;

/**
 * A pattern that must match a whole text, ignoring ASCII case. It has at most 4,096 characters and
 * 32 nested groups, and its `{n}` counts repeat at most 1,024 characters.
 */
export class TextPattern {
  readonly source: string;
  readonly #tree: PatternNode;
  readonly #end: State = fork([]);
  #start: State | undefined;

  /** Throws an `IPGateError` with the code `bad-pattern` that names the cause. */
  constructor(source: string) {
    this.source = source;
    this.#tree = parsePattern(source);
  }

  matches(text: string): boolean {
    this.#start ??= compile(this.#tree, this.#end);
    let waiting = reach([this.#start]);
    for (let at = 0; at < text.length; at++) {
      if (waiting.length === 0) return false;
      const code = text.charCodeAt(at);
      const character = String.fromCharCode(code >= 0x41 && code <= 0x5a ? code | 0x20 : code);
      const moved: State[] = [];
      for (const { reads, next } of waiting) {
        if (reads!.characters.includes(character) !== reads!.negated) moved.push(next[0]);
      }
      waiting = reach(moved);
    }
    return this.#end.reachedAt === step;
  }
}

/** Takes one step: follows the forks from `pending`, and gives the states that wait to read. */
function reach(pending: State[]): State[] {
  step++;
  const waiting: State[] = [];
  for (let state; (state = pending.pop());) {
    if (state.reachedAt === step) continue;
    state.reachedAt = step;
    if (state.reads) waiting.push(state);
    else for (const next of state.next) pending.push(next);
  }
  return waiting;
}

function fork(next: State[]): State {
  return { reads: undefined, next, reachedAt: 0 };
}

/** The state from which reading `node` leads to `after`. */
function compile(node: PatternNode, after: State): State {
  switch (node.kind) {
    case "one":
      return { reads: node, next: [after], reachedAt: 0 };
    case "sequence":
      return node.items.reduceRight((rest, item) => compile(item, rest), after);
    case "choice":
      return fork(node.items.map((item) => compile(item, after)));
    case "loop": {
      const again = fork([after]);
      const start = compile(node.item, again);
      again.next.push(start);
      return start;
    }
  }
}
