import { IPGateError, messageOf } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { findAnomaly } from "../feeds/anomalies.ts";
import { downloadFeed, type DownloadOptions, type FeedDownload } from "../feeds/download.ts";
import type { ListFacts } from "../feeds/list_facts.ts";
import { sourceOf } from "../feeds/source.ts";
import type { Feed } from "../policy/language/feed.ts";
import type { IPSet } from "../set/ip_set.ts";
import type { Report } from "./source.ts";

/** One feed and its last good download. */
export class LiveFeed {
  readonly feed: Feed;
  readonly #options: DownloadOptions;
  readonly #report: Report;
  readonly #isAllowlist: boolean;
  #inForce: FeedDownload | undefined;

  constructor(feed: Feed, isAllowlist: boolean, options: DownloadOptions, report: Report) {
    this.feed = feed;
    this.#isAllowlist = isAllowlist;
    this.#options = options;
    this.#report = report;
  }

  /**
   * Gives the feed's addresses, or `undefined` if the server says that they have not changed.
   * @throws {IPGateError} If the download fails or looks wrong. The last good one then still counts.
   */
  async download(): Promise<IPSet | undefined> {
    const source = sourceOf(this.feed);
    const last = this.#inForce;
    const next = await downloadFeed(source, { ...this.#options, validators: last?.validators })
      .catch((cause) => {
        const code = cause instanceof IPGateError ? cause.code : "secret";
        throw this.#failure(code, messageOf(cause), { cause });
      });
    if (!next) return undefined;
    const anomaly = findAnomaly(next.facts, source, last?.facts);
    if (anomaly) throw this.#failure(anomaly.code, anomaly.message);
    this.#inForce = next;
    this.#reportNews(next.facts, last?.facts);
    return next.set;
  }

  /** Names the feed and not its URL, which may hold a key. */
  #failure(code: string, message: string, options?: ErrorOptions): IPGateError {
    const outcome = this.#inForce ? "keeps its last good data" : "could not be loaded";
    return new IPGateError(
      code,
      `The feed ${quote(this.feed.name)} ${outcome}. ${message}`,
      options,
    );
  }

  #reportNews(facts: ListFacts, last: ListFacts | undefined): void {
    const tell = (code: string, message: string) =>
      this.#report(
        new IPGateError(code, `The feed ${quote(this.feed.name)} is in force. ${message}`),
      );
    const wide = wideWarningOf(facts);
    if (wide && !wideWarningOf(last)) tell("wide", wide);
    // Unlike a Worker, an app has clients in private networks.
    if (this.#isAllowlist && facts.reservedDropped > 0 && !last?.reservedDropped) {
      tell("reserved", "Its private and reserved addresses are not let in without keep-reserved.");
    }
    if (facts.skipped > 0 && !last?.skipped && !this.feed.skipProblems) {
      tell("skipped", `${facts.skipped} of its lines could not be read.`);
    }
  }
}

function wideWarningOf(facts: ListFacts | undefined): string | undefined {
  return facts?.warnings?.find(({ code }) => code === "wide")?.message;
}
