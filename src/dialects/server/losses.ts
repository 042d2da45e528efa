// Lists the refusals that a partial translation gives up, so that nobody takes them to be enforced.

import {
  and,
  type Condition,
  isClientTest,
  not,
  replaceTests,
  testsIn,
  type Unknown,
} from "../conditions/condition.ts";
import type { Solver } from "../conditions/solver.ts";
import type { Place } from "../translation.ts";
import { decidedBy, near, refusedBy, type Scope, type Step } from "./scopes.ts";
import type { ServerTranslation } from "./server_translation.ts";

interface Loss {
  /** The line that it is given up for, once some of it is. */
  cause?: Place;
  /** Whether the rules still refuse some of its requests. */
  isKept: boolean;
}

export class Losses {
  readonly #translation: ServerTranslation;
  /** Every refusal that applies to some request. */
  readonly #refusals = new Map<Place, Loss>();

  constructor(translation: ServerTranslation) {
    this.#translation = translation;
  }

  /** Notes what `before` may refuse and `after` does not. Without `cause`, an unknown is to blame. */
  compare(before: readonly Scope[], after: readonly Scope[], cause?: Place): void {
    const { solver, isPartial } = this.#translation;
    if (!isPartial) return;
    for (const [at, scope] of before.entries()) {
      for (
        const step of scope.steps.filter(({ action, restart }) => action === "deny" && !restart)
      ) {
        const here = and(scope.when, step.when);
        const earlier = near(here, before.slice(0, at));
        const applies = and(here, decidedBy([...earlier, scope], (other) => other === step));
        if (!solver.isPossible(applies)) continue;
        const refused = refusedBy(near(here, after));
        const blamed = cause ?? unknownBehind(applies, not(refused), solver)?.place;
        const isLost = blamed && solver.isPossible(applies, not(refused));
        const isKept = !isLost || solver.isPossible(applies, refused);
        for (const place of placesOf(step)) {
          const loss = this.#refusals.get(place) ?? { isKept };
          if (isLost) loss.cause ??= blamed;
          loss.isKept = cause ? loss.isKept && isKept : loss.isKept || isKept;
          this.#refusals.set(place, loss);
        }
      }
    }
  }

  report(): void {
    const translation = this.#translation;
    for (const [place, { cause, isKept }] of this.#refusals) {
      // A line that is its own cause has been reported as that.
      if (!cause || translation.isLeftOut(place)) continue;
      const file = cause.included ? ` of ${cause.included.file}` : "";
      translation.leaveOut(
        place,
        `This refusal is left out${isKept ? " for some requests" : ""}, because of line ` +
          `${cause.line}${file}. Mend that line, or keep this one on the origin`,
      );
    }
    const { size } = this.#refusals;
    const lost = [...this.#refusals.values()].filter(({ isKept }) => !isKept).length;
    if (lost > 1 && 2 * lost >= size) {
      const message = `Of ${size} refusals, ${lost} are left out altogether. These rules do not ` +
        "replace the server's own";
      translation.warn(null, "mostly-left-out", message);
    }
  }
}

/** A run of addresses is one step, but each stands on a line of its own. */
function placesOf({ when, place }: Step): Place[] {
  const parts = testsIn(when).filter(isClientTest).flatMap(({ parts = [] }) => parts);
  return parts[0]?.place === place ? parts.map((part) => part.place) : [place];
}

/** The first unknown on which the condition depends within `context`. */
function unknownBehind(
  condition: Condition,
  context: Condition,
  solver: Solver,
): Unknown | undefined {
  const unknowns = testsIn(condition).filter((test) => test.kind === "unknown");
  const given = (unknown: Unknown, value: boolean): Condition =>
    replaceTests(condition, (test) => test === unknown ? value : test);
  const matters = (unknown: Unknown): boolean =>
    [true, false].some((value) =>
      solver.isPossible(context, given(unknown, value), not(given(unknown, !value)))
    );
  return unknowns.length > 1 ? unknowns.find(matters) ?? unknowns[0] : unknowns[0];
}
