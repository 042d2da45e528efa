export type DiffLine = { sign: " " | "-" | "+"; text: string };

/** Past this many pairs of lines, the changed part is given as removed whole and added whole. */
const MAX_PAIRS = 4_000_000;

/** How many lines or characters two texts share at their start, and then at their end. */
export function sharedEnds(before: string[] | string, after: string[] | string) {
  const most = Math.min(before.length, after.length);
  let head = 0;
  while (head < most && before[head] === after[head]) head++;
  let tail = 0;
  while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return { head, tail };
}

/** Every line of both texts, in order, as kept, removed or added. */
export function diffLines(before: string[], after: string[]): DiffLine[] {
  const { head, tail } = sharedEnds(before, after);
  return [
    ...signed(" ", before.slice(0, head)),
    ...align(before.slice(head, before.length - tail), after.slice(head, after.length - tail)),
    ...signed(" ", before.slice(before.length - tail)),
  ];
}

/** Keeps a longest common subsequence. */
function align(before: string[], after: string[]) {
  if (before.length * after.length > MAX_PAIRS) {
    return [...signed("-", before), ...signed("+", after)];
  }
  // kept[i][j] is how many lines can be kept from before[i] and after[j] on.
  const kept = Array.from({ length: before.length + 1 }, () => new Uint16Array(after.length + 1));
  for (let i = before.length - 1; i >= 0; i--) {
    for (let j = after.length - 1; j >= 0; j--) {
      const same = before[i] === after[j];
      kept[i][j] = same ? kept[i + 1][j + 1] + 1 : Math.max(kept[i + 1][j], kept[i][j + 1]);
    }
  }
  const lines: DiffLine[] = [];
  let i = 0;
  let j = 0;
  while (i < before.length && j < after.length) {
    const sign = before[i] === after[j] ? " " : kept[i + 1][j] >= kept[i][j + 1] ? "-" : "+";
    lines.push({ sign, text: sign === "+" ? after[j] : before[i] });
    if (sign !== "+") i++;
    if (sign !== "-") j++;
  }
  return [...lines, ...signed("-", before.slice(i)), ...signed("+", after.slice(j))];
}

function signed(sign: DiffLine["sign"], lines: string[]) {
  return lines.map((text) => ({ sign, text }));
}
