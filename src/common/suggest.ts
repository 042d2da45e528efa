/**
 * A sentence to append to a message, offering the candidate that a mistyped or half-typed word
 * most likely means. It is empty if none is near.
 */
export function suggest(typed: string, candidates: Iterable<string>): string {
  const names = [...candidates];
  const word = typed.toLowerCase();
  const meant = nearest(word, names) ?? completion(word, names);
  return meant === undefined ? "" : `. Did you mean "${meant}"?`;
}

function nearest(word: string, names: string[]): string | undefined {
  let best: string | undefined;
  let bound = word.length <= 4 ? 2 : 3;
  for (const name of names) {
    if (Math.abs(name.length - word.length) >= bound) continue;
    const distance = editDistance(word, name.toLowerCase());
    if (distance < bound) [best, bound] = [name, distance];
  }
  return best;
}

/** A name that the word starts, or that starts the word. */
function completion(word: string, names: string[]): string | undefined {
  if (!/^-*[a-z][a-z-]+$/.test(word)) return undefined;
  return names.find((name) => name.startsWith(word) || word.startsWith(name));
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(replaced, rows[i - 1][j] + 1, row[j - 1] + 1);
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}
