import type { Context } from "hono";
import type { Stats, StatsRange } from "../../src/api/stats.ts";
import { HOUR_MS, MINUTE_MS } from "../../src/common/time.ts";
import { AdminError } from "../common/errors.ts";
import { logFailure } from "../common/log.ts";
import { recorderOf, statsObject } from "../stats/recorder.ts";
import type { StatsEnv } from "../stats/settings.ts";
import type { Report } from "../stats/traffic_stats.ts";
import { Parameters } from "../common/parameters.ts";

const RANGES: Record<StatsRange, { stepMs: number; steps: number }> = {
  "1h": { stepMs: 5 * MINUTE_MS, steps: 12 },
  "6h": { stepMs: 10 * MINUTE_MS, steps: 36 },
  "24h": { stepMs: 30 * MINUTE_MS, steps: 48 },
  "7d": { stepMs: 3 * HOUR_MS, steps: 56 },
};
const RANGE_NAMES = Object.keys(RANGES) as StatsRange[];

/** `GET /stats`: traffic over time, hits by rule and recent refusals. */
export async function stats(c: Context<{ Bindings: StatsEnv }>): Promise<Response> {
  const range = new Parameters(c.req.url, ["range"]).oneOf("range", RANGE_NAMES) ?? "24h";
  const recorder = recorderOf(c.env);
  if (!recorder) return c.json({ enabled: false } satisfies Stats);

  // An operator who has just tried a rule expects to see that request.
  await recorder.send();
  const { stepMs, steps } = RANGES[range];
  const { series, rules, otherHits, refusals, delayMs }: Report = await statsObject(c.env)
    .report(Date.now(), stepMs, steps)
    .catch((error: unknown) => {
      logFailure("stats-failed", error);
      throw new AdminError("unavailable", "The counters did not answer. Try again.");
    });
  return c.json(
    {
      enabled: true,
      stepMs,
      delayMs,
      series: series.map(withIsoTime),
      rules,
      otherHits,
      refusals: refusals.map(withIsoTime),
    } satisfies Stats,
  );
}

function withIsoTime<Timed extends { time: number }>(
  record: Timed,
): Omit<Timed, "time"> & { time: string } {
  return { ...record, time: new Date(record.time).toISOString() };
}
