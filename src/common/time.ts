// Times and durations, as rules, the admin API and the CLI all spell them.

export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

const UNIT_MS: Record<string, number> = {
  w: 604_800_000,
  d: DAY_MS,
  h: HOUR_MS,
  m: MINUTE_MS,
  s: SECOND_MS,
};

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|([+-]\d\d):?(\d\d)))?$/i;

/** Reads an ISO 8601 time with a zone, or a date as midnight UTC, as milliseconds since 1970. */
export function tryParseTime(text: string): number | undefined {
  const [, date, clock = "00:00", hours = "+00", minutes = "00"] = TIME.exec(text) ?? [];
  // Date.parse takes 30 February for a day in March.
  if (!date || !new Date(date).toJSON()?.startsWith(date)) return undefined;
  const time = Date.parse(`${date}T${clock}${hours}:${minutes}`);
  return Number.isNaN(time) ? undefined : time;
}

/** Reads a duration such as `90s`, `1h30m` or `1w`, as milliseconds. A bare number is seconds. */
export function tryParseDuration(text: string): number | undefined {
  if (/^\d+$/.test(text)) return Number(text) * SECOND_MS;
  if (!/^(\d+[smhdw]){1,5}$/i.test(text)) return undefined;
  const parts = [...text.toLowerCase().matchAll(/(\d+)(\D)/g)];
  return parts.reduce((sum, [, count, unit]) => sum + Number(count) * UNIT_MS[unit], 0);
}

/** Writes a duration in the largest unit up to days that divides it, rounded up to a second. */
export function formatDuration(ms: number): string {
  const unit = ["d", "h", "m"].find((name) => ms % UNIT_MS[name] === 0) ?? "s";
  return `${Math.ceil(ms / UNIT_MS[unit])}${unit}`;
}
