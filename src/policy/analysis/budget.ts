/** Thrown inside the analysis when its work would grow past a bound. It never reaches a user. */
export class OverBudget extends Error {}

/** The cost of comparing two short strings, beside a step that allocates. */
export const QUICK_STEP = 0.125;

/** How many ranges of a set can be combined with another in one step. */
export const RANGES_PER_STEP = 16;

/** Counts steps, so that the same input always stops at the same point, whatever the machine. */
export class Budget {
  readonly #steps: number;
  #left: number;

  constructor(steps: number) {
    this.#steps = this.#left = steps;
  }

  /** Gives back all steps, for the next stage of the work. */
  restart(): void {
    this.#left = this.#steps;
  }

  /** Runs the work on a share of the steps that are left. Gives undefined if it needs more. */
  attempt<Result>(share: number, work: () => Result): Result | undefined {
    const reserve = this.#left * (1 - share);
    this.#left -= reserve;
    const result = withinBudget(work);
    this.#left = Math.max(0, this.#left) + reserve;
    return result;
  }

  spend(steps: number): void {
    if ((this.#left -= steps) < 0) throw new OverBudget();
  }
}

/** The result of the work, or undefined if it ran over its budget. */
export function withinBudget<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof OverBudget) return undefined;
    throw error;
  }
}

/** Runs the work, and tells whether it got to its end. */
export function finishes(work: () => void): boolean {
  return withinBudget(() => {
    work();
    return true;
  }) ?? false;
}
