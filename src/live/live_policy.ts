import type { Resolver } from "../address/host_names.ts";
import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { timeoutOption } from "../common/timeout.ts";
import type { DownloadOptions } from "../feeds/download.ts";
import { FeedError } from "../feeds/errors.ts";
import { dnsNameOf, FEED_RETRY_MS } from "../feeds/source.ts";
import { findList } from "../policy/list_source.ts";
import { parsePolicy, type ParsePolicyOptions } from "../policy/parse.ts";
import { modelOf, type Rule } from "../policy/rule.ts";
import { IPSet } from "../set/ip_set.ts";
import { LiveFeed } from "./live_feed.ts";
import { environmentVariable, systemResolver } from "./runtime.ts";
import { Schedule } from "./schedule.ts";
import { type LiveSource, reporterFor } from "./source.ts";

/** The options of `livePolicy`. `lists` gives only the lists that the rules do not declare. */
export interface LivePolicyOptions extends ParsePolicyOptions {
  /** Told of updates that fail or are held back, and of warnings. The default is `console.error`. */
  readonly onError?: (error: unknown) => unknown;
  /** The values of the secrets that feeds name. The default is the process's environment. */
  readonly secrets?: Readonly<Record<string, string | undefined>>;
  /** Looks up the names of `dns:` lists. The default is `node:dns`, where the runtime has it. */
  readonly resolver?: Resolver;
  /** How long a feed's server has to answer, and again to finish. The default is 30,000. */
  readonly timeoutMs?: number;
}

const OPTION_NAMES: readonly (keyof LivePolicyOptions)[] = [
  "lists",
  "ignorePathCase",
  "ignoreFinalSlash",
  "onError",
  "secrets",
  "resolver",
  "timeoutMs",
];
const TIMEOUT_MS = 30_000;

/**
 * Reads rule text, fetches the feeds that its rules use, and keeps each current on its schedule. A
 * download is judged as the gateway judges it, and one that fails or looks wrong changes nothing.
 *
 * @example
 * ```ts
 * const live = await livePolicy("deny list blocked", { lists: { blocked: IPSet.from("192.0.2.7") } });
 * const guarded = guardFetch(live, () => new Response("Hello"));
 * live.close();
 * ```
 * @throws {PolicyError} If the text has a mistake.
 * @throws {IPGateError} If the first download of a feed fails or looks wrong.
 */
export async function livePolicy(
  ruleText: string | Uint8Array,
  options: LivePolicyOptions = {},
): Promise<LiveSource> {
  const report = reporterFor(options, OPTION_NAMES);
  let policy = parsePolicy(ruleText, {
    ...options,
    lists: (name, feed) => feed ? IPSet.empty : findList(options.lists, name),
  });
  const usedFeeds = policy.feeds.filter(({ name }) => policy.lists.has(name));
  for (const { name } of usedFeeds) {
    if (typeof options.lists === "function" || !findList(options.lists, name)) continue;
    const message = `The list ${quote(name)} is fetched from its URL, so the given set is ignored`;
    report(new IPGateError("ignored-list", message));
  }

  const closing = new AbortController();
  const { signal } = closing;
  const { secrets, resolver } = options;
  const downloadOptions: DownloadOptions = {
    signal,
    timeoutMs: timeoutOption("timeoutMs", options.timeoutMs, TIMEOUT_MS),
    secretOf: secrets ? (name) => secrets[name] : environmentVariable,
    resolver: resolver ?? (usedFeeds.some(dnsNameOf) ? systemResolver() : undefined),
  };
  const allowlists = new Set(policy.rules.flatMap(listsSparedBy));
  const feeds = usedFeeds.map((feed) =>
    new LiveFeed(feed, allowlists.has(feed.name), downloadOptions, report)
  );

  async function update(live: LiveFeed): Promise<void> {
    const set = await live.download();
    if (set && !signal.aborted) policy = policy.with({ lists: new Map([[live.feed.name, set]]) });
  }

  /** Gives the time until the next update. */
  async function updateOrReport(live: LiveFeed): Promise<number> {
    const { everyMs } = live.feed;
    try {
      await update(live);
      return everyMs;
    } catch (error) {
      if (!signal.aborted) report(error);
      const hasFailed = (error as Error).cause instanceof FeedError;
      return hasFailed ? Math.min(everyMs, FEED_RETRY_MS) : everyMs;
    }
  }

  await Promise.all(feeds.map(update)).catch((error) => {
    closing.abort();
    throw error;
  });
  const schedules = feeds.map((live) =>
    new Schedule(() => updateOrReport(live), live.feed.everyMs, signal)
  );
  return {
    get policy() {
      return policy;
    },
    refresh: async () => void await Promise.all(schedules.map((schedule) => schedule.run())),
    close: () => closing.abort(),
  };
}

/** The lists whose members a rule lets in, or leaves out of a refusal. */
function listsSparedBy(rule: Rule): readonly string[] {
  const { action, lists, except } = modelOf(rule);
  return action === "allow" ? lists : except?.lists ?? [];
}
