// Numbers and lists in English sentences.

/** With commas between the thousands. A string of digits may be of any length. */
export function grouped(count: number | bigint | string): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number | bigint | string, one: string, many = `${one}s`): string {
  return `${grouped(count)} ${String(count) === "1" ? one : many}`;
}

/** As in `a, b and c`, or `a, b and 5 more` past `max` items. */
export function listed(items: readonly string[], conjunction: string, max = Infinity): string {
  const shown = items.slice(0, max);
  if (items.length > max) shown.push(`${grouped(items.length - max)} more`);
  const last = shown.pop() ?? "";
  return shown.length === 0 ? last : `${shown.join(", ")} ${conjunction} ${last}`;
}
