// Hands each line of a vector file to the runner for its shape, and counts the outcomes.

import { isAddressLine, type Outcome, runAddressLine } from "./address.ts";
import { isDialectLine, runDialectLine } from "./dialects.ts";

export interface Results {
  passed: number;
  failures: string[];
  /** How many cases were skipped, by reason. */
  skipped: Map<string, number>;
}

export function runVectors(files: { name: string; text: string }[]): Results {
  const results: Results = { passed: 0, failures: [], skipped: new Map() };
  for (const { name, text } of files) {
    if (text.trim() === "") results.failures.push(`${name}: the file has no vectors`);
    text.split(/\r\n?|\n/).forEach((line, index) => {
      for (const outcome of line.trim() === "" ? [] : runLine(line.trim())) {
        if (outcome === null) results.passed++;
        else if (typeof outcome === "string") {
          results.failures.push(`${name}:${index + 1}: ${outcome}`);
        } else {results.skipped.set(
            outcome.skipped,
            (results.skipped.get(outcome.skipped) ?? 0) + 1,
          );}
      }
    });
  }
  return results;
}

function runLine(text: string): Outcome[] {
  try {
    const line = JSON.parse(text);
    if (isAddressLine(line)) return runAddressLine(line);
    return isDialectLine(line) ? runDialectLine(line) : ["the line is of no known kind"];
  } catch (error) {
    return [`cannot run the line: ${error}`];
  }
}

export function formatResults({ passed, failures, skipped }: Results): string {
  const skippedCount = [...skipped.values()].reduce((sum, count) => sum + count, 0);
  return [
    ...failures.map((failure) => `FAILED ${failure}`),
    ...Array.from(skipped, ([reason, count]) => `skipped ${count} of ${reason}`),
    `${passed} passed, ${failures.length} failed, ${skippedCount} skipped`,
  ].join("\n");
}
