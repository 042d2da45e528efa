// One client's count under one rule, as all isolates have reported it. A batch is dated by its first
// request, so the log errs only in the client's favour, and nobody within a quota is refused.

/** What an isolate tells and asks. */
export interface CountQuestion {
  /** The client, and a digest of the rule. */
  key: string;
  count: number;
  periodMs: number;
  /** How long a `ban` rule bans. A rate has none. */
  banMs?: number;
  /** When the client's ban was last lifted, or 0. Nothing up to then counts. */
  liftedAt: number;
  /** Requests that the isolate has let pass without asking. */
  passed?: Batch;
  /** Requests that wait for this answer. -1 gives one back. */
  waiting: number;
}

export interface CountAnswer {
  /** How many of the waiting requests may pass. */
  granted: number;
  /** The client's debt to a rate at the time `at`, as `RateCounts` keeps it. */
  debt: number;
  at: number;
  /** When a `ban` rule last banned the client, or 0. */
  bannedAt: number;
  isBanned: boolean;
}

/** Under a rate the size is a debt, and under a `ban` rule a number of matches. */
export type Batch = [time: number, size: number];

export interface CountLog {
  /** Oldest first. */
  batches: Batch[];
  bannedAt: number;
}

/** By then the ban has spread. An object that told of it for longer could outlast news of a lift. */
const MAX_BAN_MEMORY_MS = 600_000;

/** Gives the answer, the new log, and the time from which that log means nothing. */
export function applyQuestion(
  stored: CountLog,
  question: CountQuestion,
  now: number,
): { answer: CountAnswer; log: CountLog; expires: number } {
  const { passed, liftedAt, periodMs, banMs } = question;
  const bannedAt = stored.bannedAt > liftedAt ? stored.bannedAt : 0;
  const batches = [...stored.batches];
  if (passed) {
    batches.push([Math.min(passed[0], now), passed[1] * (banMs === undefined ? periodMs : 1)]);
  }
  const log = {
    batches: batches.filter(([time]) => time > Math.max(liftedAt, bannedAt))
      .sort(([a], [b]) => a - b),
    bannedAt,
  };
  return banMs === undefined ? spend(log, question, now) : strike(log, question, banMs, now);
}

function spend(log: CountLog, { count, periodMs, waiting }: CountQuestion, now: number) {
  // Nothing older than a period is still to be reported, so all of that can be one batch.
  const settled = now - periodMs;
  const old = log.batches.filter(([time]) => time <= settled);
  const batches = log.batches.slice(old.length);
  batches.unshift([settled, debtAt(settled, old, count)]);

  const room = Math.floor(count - debtAt(now, batches, count) / periodMs);
  const granted = Math.max(0, Math.min(waiting, room));
  batches.push([now, granted * periodMs]);
  const latest = batches.findLast(([, size]) => size > 0);
  if (waiting < 0 && latest) batches[batches.indexOf(latest)] = [latest[0], latest[1] - periodMs];

  const debt = debtAt(now, batches, count);
  return {
    answer: { granted, debt, at: now, bannedAt: 0, isBanned: false },
    log: { batches: batches.filter(([, size]) => size > 0), bannedAt: 0 },
    // Even a debt that is paid by itself adds to a batch that is reported late.
    expires: now + Math.max(periodMs, Math.ceil(debt / count)),
  };
}

function debtAt(end: number, batches: Batch[], paidPerMs: number): number {
  let debt = 0;
  let reached = -Infinity;
  for (const [time, size] of [...batches, [end, 0]]) {
    debt = Math.max(0, debt - Math.max(0, time - reached) * paidPerMs) + size;
    reached = time;
  }
  return debt;
}

function strike(log: CountLog, question: CountQuestion, banMs: number, now: number) {
  const { count, periodMs, waiting } = question;
  const memoryMs = Math.min(banMs, MAX_BAN_MEMORY_MS);
  const recent = log.batches.filter(([time]) => time > now - periodMs);
  const untilBan = Math.max(1, recent.reduce((left, [, size]) => left - size, count));

  const wasBanned = log.bannedAt > 0 && now < log.bannedAt + memoryMs;
  const isBanned = wasBanned || waiting >= untilBan;
  const bannedAt = isBanned && !wasBanned ? now : log.bannedAt;
  const granted = wasBanned ? 0 : Math.min(waiting, untilBan);
  const batches: Batch[] = isBanned ? [] : [...recent, [now, waiting]];
  return {
    answer: { granted, debt: 0, at: now, bannedAt, isBanned },
    log: { batches, bannedAt },
    expires: now + Math.max(periodMs, memoryMs),
  };
}
