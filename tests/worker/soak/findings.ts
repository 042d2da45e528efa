import { seededRandom } from "../../bench/harness.ts";

const MAX_EXAMPLES = 20;

export const VIOLATIONS = {
  served: "served, though every version denies them",
  lockedOut: "denied, though every version allows them",
  mixed: "judged by a mix of versions",
  lost: "acknowledged writes lost in a restart",
  leaked: "slots leaked",
  overLimit: "requests admitted over a limit",
  overRate: "requests admitted over a rate",
  withinRate: "requests refused within a rate",
  wrongBan: "clients banned without cause",
  unbanned: "requests admitted after a ban",
  withinSlots: "requests refused with a slot free",
  unlifted: "clients refused or still counted after a lift",
  unexpected: "answers of an unexpected kind",
};

/** What a run has done and found. */
export class Findings {
  counts = {};
  violations = Object.fromEntries(Object.values(VIOLATIONS).map((name) => [name, 0]));
  examples = [];

  count(name) {
    this.counts[name] = (this.counts[name] ?? 0) + 1;
  }

  violation(name, details) {
    this.violations[name]++;
    if (this.examples.length < MAX_EXAMPLES) this.examples.push(`${name}: ${details}`);
  }
}

/** A seeded stream of choices. Each part of a run has its own, so that parts do not reorder another's. */
export function chooser(seed, part) {
  const below = seededRandom(Math.imul(seed, 1_000_003) + part * 7919);
  return {
    below,
    /** One key of `{ key: percent }`, or `undefined` for the percentage left over. */
    weighted(percentages) {
      let roll = below(10_000) / 100;
      return Object.keys(percentages).find((key) => (roll -= percentages[key]) < 0);
    },
  };
}
