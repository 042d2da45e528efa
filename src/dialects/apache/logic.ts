// And, or and not over first-match lists, each of which says who passes. A rule covers the clients
// that match any of its subjects, so "this and that" is written by first refusing all but "this".

import { formatEntry, toEntries } from "../../address/entry.ts";
import type { Place } from "../../policy/language/words.ts";
import { IPSet } from "../../set/ip_set.ts";
import type { Step, Steps } from "../scopes.ts";
import type { Translation } from "../translation.ts";

export const EVERYONE: Steps = { steps: [], otherwise: "allow" };
export const NOBODY: Steps = { steps: [], otherwise: "deny" };

const OPPOSITE = { allow: "deny", deny: "allow" } as const;

export function not({ steps, otherwise }: Steps): Steps {
  return {
    steps: steps.map((step) => ({ ...step, action: OPPOSITE[step.action] })),
    otherwise: OPPOSITE[otherwise],
  };
}

export function anyOf(lists: readonly Steps[], place: Place, translation: Translation): Steps {
  return not(allOf(lists.map(not), place, translation));
}

export function allOf(lists: readonly Steps[], place: Place, translation: Translation): Steps {
  // Refusals at the head of a list hold whatever the other lists say.
  const heads: (readonly Step[])[] = [];
  const tails: Steps[] = [];
  for (const { steps, otherwise } of lists) {
    const firstAllow = steps.findIndex(({ action }) => action === "allow");
    if (firstAllow < 0 && otherwise === "deny") return NOBODY;
    heads.push(firstAllow < 0 ? steps : steps.slice(0, firstAllow));
    if (firstAllow >= 0) tails.push({ steps: steps.slice(firstAllow), otherwise });
  }
  const named = tails.filter(({ steps }) => steps.some(readsName));
  if (named.length > 1) {
    const message = "A client would have to match two lists of host names at once, which rules " +
      "cannot say. Join them into one";
    translation.problem(place, "untranslatable", message);
  }
  const last = named[0] ?? tails.at(-1) ?? EVERYONE;
  for (const tail of tails) {
    if (!tail.steps.some(readsName) && tail !== last) heads.push(refuseOthers(tail));
  }
  return { steps: heads.flat().concat(last.steps), otherwise: last.otherwise };
}

function readsName({ whom }: Step): boolean {
  return whom.startsWith("name ");
}

/** The steps that refuse every address that the list does not allow. */
function refuseOthers({ steps, otherwise }: Steps): Step[] {
  let refused = otherwise === "deny" ? IPSet.empty.complement() : IPSet.empty;
  for (let end = steps.length, start = end; end > 0; end = start) {
    const { action } = steps[end - 1];
    while (steps[start - 1]?.action === action) start--;
    const run = IPSet.from(steps.slice(start, end).map(({ whom }) => whom));
    refused = action === "deny" ? refused.union(run) : refused.difference(run);
  }
  const entries = [...refused.ranges()].flatMap((range) => toEntries(range));
  return entries.map((entry) => ({
    action: "deny",
    whom: formatEntry(entry),
    place: steps[0].place,
  }));
}
