import type { Context } from "hono";
import { formatReference } from "../../src/api/reference.ts";
import type * as api from "../../src/api/stats.ts";
import { HOUR_MS, MINUTE_MS } from "../../src/common/time.ts";
import { AdminError } from "../common/errors.ts";
import { logFailure } from "../common/log.ts";
import { Parameters } from "../common/parameters.ts";
import { recorderOf, statsObject } from "../stats/recorder.ts";
import type { Batch, ClientEntry, RefusalGroup } from "../stats/records.ts";
import { readStatsSettings, type StatsEnv } from "../stats/settings.ts";

type Call = Context<{ Bindings: StatsEnv }>;

const RANGES: Record<api.StatsRange, { stepMs: number; steps: number }> = {
  "1h": { stepMs: 5 * MINUTE_MS, steps: 12 },
  "6h": { stepMs: 10 * MINUTE_MS, steps: 36 },
  "24h": { stepMs: 30 * MINUTE_MS, steps: 48 },
  "7d": { stepMs: 3 * HOUR_MS, steps: 56 },
};

/** `GET /stats`: traffic over time, its busiest sources, hits by rule and recent refusals. */
export async function stats(c: Call): Promise<Response> {
  const names = Object.keys(RANGES) as api.StatsRange[];
  const range = new Parameters(c.req.url, ["range"]).oneOf("range", names) ?? "24h";
  if (!await flushed(c)) return c.json({ enabled: false } satisfies api.Stats);

  const { stepMs, steps } = RANGES[range];
  const { traffic, refusals }: Batch = await statsObject(c.env).report(Date.now(), stepMs, steps)
    .catch(unavailable);
  const { estimated, series, rules, otherHits, clients, paths, countries, asns, matches } = traffic;
  const everyClient = [...matches.flatMap((match) => match.clients), ...clients];
  const report: api.Stats = {
    enabled: true,
    estimated,
    keepsAddresses: readStatsSettings(c.env).keepsAddresses,
    stepMs,
    delayMs: 0,
    series: series.map((step) => ({ ...step, time: isoTime(step.time) })),
    rules,
    otherHits,
    top: { clients: clients.map(withoutSource), paths, countries, asns },
    matches: matches.map(({ rule, clients }) => ({ rule, clients: clients.map(withoutSource) })),
    sources: Object.fromEntries(everyClient.map(({ value, source }) => [value, source!])),
    refusals: refusals.map(refusalView),
  };
  return c.json(report);
}

/** `GET /refusals`: the week's refusals that a search leads to. */
export async function refusals(c: Call): Promise<Response> {
  const search = new Parameters(c.req.url, ["search"]).text("search")?.trim() ?? "";
  const groups: RefusalGroup[] = await flushed(c)
    ? await statsObject(c.env).refusals(search, Date.now()).catch(unavailable)
    : [];
  return c.json({ refusals: groups.map(refusalView) } satisfies api.Refusals);
}

/**
 * Sends this isolate's batch, since an operator who has just tried a rule expects to see that
 * request. Gives `false` if the counters are off.
 */
async function flushed(c: Call): Promise<boolean> {
  const recorder = recorderOf(c.env);
  await recorder?.flush(c.req.url);
  return recorder !== undefined;
}

function unavailable(error: unknown): never {
  logFailure("stats-failed", error);
  throw new AdminError("unavailable", "The counters did not answer. Try again.");
}

function withoutSource({ value, allowed, refused }: ClientEntry): api.TopEntry {
  return { value, allowed, refused };
}

function refusalView(group: RefusalGroup): api.RefusalGroup {
  const { line: _, time, firstTime, ...rest } = group;
  const reference = group.ip && formatReference(group);
  return { time: isoTime(time), ...rest, firstTime: isoTime(firstTime), reference };
}

function isoTime(time: number): string {
  return new Date(time).toISOString();
}
