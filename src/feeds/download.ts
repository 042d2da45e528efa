import type { Resolver } from "../address/host_names.ts";
import { boundedBody, MIB } from "../common/bounded_body.ts";
import { messageOf } from "../common/errors.ts";
import { isTimeout, withTimeout } from "../common/timeout.ts";
import { ListError, parseListStream } from "../lists/mod.ts";
import { IPSet } from "../set/ip_set.ts";
import { credentialsOf, type SecretSource } from "./credentials.ts";
import { resolveFeed } from "./dns.ts";
import { FeedError } from "./errors.ts";
import { contentOf, type ListContent } from "./list_facts.ts";
import { dnsNameOf, type FeedSource } from "./source.ts";

const DEFAULT_TIMEOUT_MS = 30_000;
const MAX_FEED_MIB = 100;
const MAX_REDIRECTS = 5;
const MAX_VALIDATOR_LENGTH = 500;
const REDIRECTS = [301, 302, 303, 307, 308];

/** What makes the next request for a feed conditional. */
export interface Validators {
  readonly etag?: string;
  readonly lastModified?: string;
}

export interface DownloadOptions {
  /** Those of the data in force. */
  readonly validators?: Validators;
  readonly secretOf?: SecretSource;
  /** How long the server has to answer, and again to finish. Defaults to 30 seconds. */
  readonly timeoutMs?: number;
  /** Looks up the name of a `dns:` feed. */
  readonly resolver?: Resolver;
  readonly maxEntries?: number;
  readonly signal?: AbortSignal;
  /** Runs the reading of the body, so that a caller short of memory can read one at a time. */
  readonly enqueue?: (read: () => Promise<ListContent>) => Promise<ListContent>;
}

export interface FeedDownload extends ListContent {
  readonly validators: Validators;
}

/**
 * Fetches and reads a feed. Gives `undefined` if it still matches `options.validators`.
 * @throws {FeedError} And nothing else.
 */
export async function downloadFeed(
  source: FeedSource,
  options: DownloadOptions = {},
): Promise<FeedDownload | undefined> {
  const { validators = {}, timeoutMs = DEFAULT_TIMEOUT_MS, enqueue = (read) => read() } = options;
  const credentials = credentialsOf(source, options.secretOf);
  const conditions = {
    ...validators.etag && { "if-none-match": validators.etag },
    ...validators.lastModified && { "if-modified-since": validators.lastModified },
  };
  const stop = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal;
  try {
    if (dnsNameOf(source)) {
      const lookup = resolveFeed(source, options.resolver);
      return { ...await withTimeout(lookup, timeoutMs, "The lookup"), validators: {} };
    }
    const answer = follow(new URL(source.url), conditions, credentials, signal);
    const response = await withTimeout(answer, timeoutMs, "The answer");
    if (response.status === 304 && Object.keys(conditions).length > 0) return undefined;
    if (response.status !== 200) {
      throw new FeedError("http-error", `The server answered with status ${response.status}.`);
    }
    const content = await enqueue(() =>
      withTimeout(readContent(response, source, options.maxEntries), timeoutMs, "The download")
    );
    return { ...content, validators: validatorsOf(response, credentials) };
  } catch (error) {
    throw asFeedError(error, source);
  } finally {
    stop.abort();
  }
}

async function readContent(
  response: Response,
  { options, keepReserved, secret }: FeedSource,
  maxEntries: number | undefined,
): Promise<ListContent> {
  const body = boundedBody(
    response,
    MAX_FEED_MIB * MIB,
    (fault, message) => new FeedError(fault === "too-large" ? fault : "unreachable", message),
  );
  const list = await parseListStream(body, { ...options, maxEntries });
  // A server may echo the secret, and these messages quote the file.
  const message =
    "Groups were merged or addresses ignored. For details, run ipgate merge on a copy.";
  const warnings = secret ? list.warnings.map(({ code }) => ({ code, message })) : list.warnings;
  return contentOf({ ...list, warnings }, keepReserved ? undefined : IPSet.reserved);
}

/** Follows redirects by hand, since the runtime would carry a secret header to any host. */
async function follow(
  start: URL,
  conditions: Record<string, string>,
  credentials: Record<string, string>,
  signal: AbortSignal,
): Promise<Response> {
  let url = start;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const headers = { "user-agent": "ipgate", ...conditions, ...credentials };
    // A Worker's fetch reads through Cloudflare's cache, which keeps some files for two hours.
    const response = await fetch(url, { headers, signal, redirect: "manual", cache: "no-store" });
    const location = response.headers.get("location");
    if (!REDIRECTS.includes(response.status) || location === null) return response;
    await response.body?.cancel();

    const target = new URL(location, url);
    if (target.protocol !== "https:" && target.protocol !== url.protocol) {
      throw new FeedError("http-error", "The server redirected to a URL that is not https.");
    }
    if (target.origin !== url.origin) credentials = {};
    url = target;
  }
  throw new FeedError("http-error", `The server redirected more than ${MAX_REDIRECTS} times.`);
}

/** Validators are stored and exported, so one that is overlong or echoes the secret is left out. */
function validatorsOf(response: Response, credentials: Record<string, string>): Validators {
  const secret = Object.values(credentials)[0]?.replace(/^Bearer /, "");
  const header = (name: string) => {
    const value = response.headers.get(name);
    const fit = value && value.length <= MAX_VALIDATOR_LENGTH &&
      !(secret && value.includes(secret));
    return fit ? value : undefined;
  };
  return { etag: header("etag"), lastModified: header("last-modified") };
}

function asFeedError(error: unknown, source: FeedSource): FeedError {
  if (error instanceof FeedError) return error;
  if (isTimeout(error)) return new FeedError("timeout", `${error.message}.`);
  if (dnsNameOf(source)) return new FeedError("unreachable", `${messageOf(error)}.`);
  const { secret } = source;
  // A server may echo the secret, and these messages may quote the server.
  const because = (summary: string) => secret ? `${summary}.` : `${summary}: ${messageOf(error)}`;
  if (!(error instanceof ListError)) {
    return new FeedError("unreachable", because("The download failed"));
  }
  return error.code === "limit"
    ? new FeedError("too-large", because("The download is too large"))
    : new FeedError("not-a-list", because("The download is no list"));
}
