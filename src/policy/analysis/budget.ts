/** Thrown inside the analysis when its work would grow past a bound. It never reaches a user. */
export class OverBudget extends Error {}

/** Counts steps, so that the same input always stops at the same point, whatever the machine. */
export class Budget {
  #left: number;

  constructor(steps: number) {
    this.#left = steps;
  }

  spend(steps: number): void {
    if ((this.#left -= steps) < 0) throw new OverBudget();
  }
}

/** Runs the work, and tells whether it got to its end. */
export function finishes(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof OverBudget) return false;
    throw error;
  }
}
