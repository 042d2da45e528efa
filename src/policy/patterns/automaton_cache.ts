// Bounds the memory of all automata together. Rules try their patterns in a cycle, so a full cache
// that made room for each newcomer would never hit. This one keeps what it has, and only now and then
// drops its oldest entries, which is how those of a replaced policy go.

import { Automaton } from "./automaton.ts";
import type { PatternNode } from "./tree.ts";

/** About 8 MB. */
const MAX_CACHE_SIZE = 60_000;
/** Automata are let in only up to here, so that those inside have room for their states. */
const MAX_ADMITTED_SIZE = 54_000;
const MISSES_PER_EVICTION = 16;

const cache = /* @__PURE__ */ new Map<object, Automaton>();
let cacheSize = 0;
let misses = 0;

/** The automaton of a pattern. `isUrgent` is for one that is about to be used many times. */
export function automatonOf(owner: object, parse: () => PatternNode, isUrgent = false): Automaton {
  const cached = cache.get(owner);
  if (cached && !cached.isOvergrown) return cached;
  // Odd texts may have filled it with states that others never reach.
  if (cached) drop(owner);
  const automaton = new Automaton(parse());
  if (hasRoom(automaton.size, MAX_ADMITTED_SIZE, isUrgent)) {
    cache.set(owner, automaton);
    automaton.mayGrow = (size) => hasRoom(size, MAX_CACHE_SIZE, isUrgent, owner);
  }
  return automaton;
}

/** Takes `size` from the budget, if it fits or this is the time to make it fit. */
function hasRoom(size: number, limit: number, isUrgent: boolean, growing?: object): boolean {
  if (cacheSize + size > limit) {
    if (!isUrgent && ++misses % MISSES_PER_EVICTION) return false;
    for (const owner of cache.keys()) {
      if (owner !== growing) drop(owner);
      if (cacheSize + size <= limit) break;
    }
  }
  cacheSize += size;
  return true;
}

function drop(owner: object): void {
  const automaton = cache.get(owner)!;
  cacheSize -= automaton.size;
  automaton.mayGrow = undefined;
  cache.delete(owner);
}
