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
import { Solver } from "../conditions/solver.ts";
import type { Place } from "../translation.ts";
import { decidedBy, near, refusedBy, type Scope, type Step } from "./scopes.ts";
import type { ServerTranslation } from "./server_translation.ts";

interface Loss {
  /** The line that it is given up for, once some of it is. */
  readonly cause?: Place;
  /** Whether the rules still refuse some of its requests. */
  readonly isKept: boolean;
}

export class Losses {
  readonly #translation: ServerTranslation;
  /** Its own, so that this work takes nothing from the rules. */
  readonly #solver = new Solver();
  /** Every refusal that applies to some request. */
  readonly #refusals = new Map<Place, Loss>();

  constructor(translation: ServerTranslation) {
    this.#translation = translation;
  }

  /** Notes what `before` may refuse and `after` does not. Without `cause`, an unknown is to blame. */
  compare(before: readonly Scope[], after: readonly Scope[], cause?: Place): void {
    if (!this.#translation.isPartial) return;
    const [firstUnknown] = before.flatMap(({ steps }) => steps)
      .flatMap(({ when }) => testsIn(when)).filter((test) => test.kind === "unknown");
    // When there is nothing to blame, or no work left to tell better.
    const roughly: Loss = {
      cause: cause ?? firstUnknown?.place,
      isKept: refusedBy(after) !== false,
    };
    for (const [at, scope] of before.entries()) {
      for (const step of scope.steps) {
        if (step.action !== "deny" || step.restart) continue;
        const loss = roughly.cause && !this.#solver.isExhausted
          ? this.#lossOf(step, before.slice(0, at + 1), after, cause)
          : roughly;
        if (loss) {
          for (const place of placesOf(step)) this.#note(place, loss, cause !== undefined);
        }
      }
    }
  }

  /** The step is in the last of `scopes`. Gives `undefined` if it applies to no request. */
  #lossOf(
    step: Step,
    scopes: readonly Scope[],
    after: readonly Scope[],
    cause?: Place,
  ): Loss | undefined {
    const solver = this.#solver;
    const here = and(scopes.at(-1)!.when, step.when);
    const applies = and(here, decidedBy(near(here, scopes), (other) => other === step));
    if (!solver.isPossible(applies)) return undefined;
    const refused = refusedBy(near(here, after));
    const blamed = cause ?? unknownBehind(applies, not(refused), solver)?.place;
    if (!blamed || !solver.isPossible(applies, not(refused))) return { isKept: true };
    return { cause: blamed, isKept: solver.isPossible(applies, refused) };
  }

  /** A line is kept if any block that inherits it keeps it, unless a second cut then takes it. */
  #note(place: Place, loss: Loss, isSecondCut: boolean): void {
    const known = this.#refusals.get(place) ?? loss;
    const isKept = isSecondCut ? known.isKept && loss.isKept : known.isKept || loss.isKept;
    this.#refusals.set(place, { cause: known.cause ?? loss.cause, isKept });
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
