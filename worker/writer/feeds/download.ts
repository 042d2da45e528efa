import { messageOf } from "../../../src/common/errors.ts";
import { isTimeout, withTimeout } from "../../../src/common/timeout.ts";
import type { Env } from "../../common/env.ts";
import { AdminError } from "../../common/errors.ts";
import { feedTimeoutMs, LIMITS } from "../../common/limits.ts";
import { boundedBody } from "../../common/streams.ts";
import { readList, storeList } from "../compile_list.ts";
import type { FeedSource, ListData, Validators } from "../records.ts";
import type { Store } from "../store/store.ts";
import { dropReserved } from "./checks.ts";

/** Rule text can name only such secrets, so it cannot send the admin token anywhere. */
const SECRET_PREFIX = "FEED_";
const MAX_REDIRECTS = 5;
const MAX_VALIDATOR_LENGTH = 500;
const REDIRECTS = [301, 302, 303, 307, 308];
const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"];

/** A download that gave no list. Its message is safe to show and to log. */
export class FeedError extends Error {
  readonly code: "secret" | "unreachable" | "timeout" | "http-error" | "too-large" | "not-a-list";

  constructor(code: FeedError["code"], message: string) {
    super(message);
    this.code = code;
  }
}

export interface Download {
  data: ListData;
  validators: Validators;
}

/** Fetches, compiles and stores a feed. Gives `undefined` if it still matches `validators`. */
export async function downloadFeed(
  env: Env,
  store: Store,
  source: FeedSource,
  validators: Validators = {},
): Promise<Download | undefined> {
  const credentials = credentialsOf(env, source);
  const conditions = {
    ...validators.etag && { "if-none-match": validators.etag },
    ...validators.lastModified && { "if-modified-since": validators.lastModified },
  };
  const timeoutMs = feedTimeoutMs(env);
  const stop = new AbortController();
  try {
    const answer = follow(new URL(source.url), conditions, credentials, stop.signal);
    const response = await withTimeout(answer, timeoutMs, "The answer");
    if (response.status === 304 && Object.keys(conditions).length > 0) return undefined;
    if (response.status !== 200) {
      throw new FeedError("http-error", `The server answered with status ${response.status}.`);
    }

    const data = await store.compiling.run(async () => {
      const reading = readList(boundedBody(response, LIMITS.listFileBytes), source.options);
      const list = await withTimeout(reading, timeoutMs, "The download");
      if (source.keepReserved) return storeList(store.blobs, list);
      const { set, dropped } = dropReserved(list.set);
      return storeList(store.blobs, { ...list, set }, dropped);
    });
    return { data, validators: validatorsOf(response, credentials) };
  } catch (error) {
    throw asFeedError(error, source);
  } finally {
    stop.abort();
  }
}

function credentialsOf(
  env: Env,
  { url, secret: name, header }: FeedSource,
): Record<string, string> {
  if (name === undefined) return {};
  const refuse = (message: string) => new FeedError("secret", message);
  if (!name.startsWith(SECRET_PREFIX)) {
    throw refuse(`The name of a feed's secret must start with ${SECRET_PREFIX}.`);
  }
  const value: unknown = Reflect.get(env, name);
  if (typeof value !== "string" || value.trim() === "") {
    throw refuse(`The secret ${name} is not set. Set it with "wrangler secret put ${name}".`);
  }
  const secret = value.trim();
  if (!/^[ -~]+$/.test(secret)) throw refuse(`The secret ${name} is not one line of ASCII.`);
  const { protocol, hostname } = new URL(url);
  if (protocol !== "https:" && !LOOPBACK_HOSTS.includes(hostname)) {
    throw refuse("A feed with a secret needs an https URL.");
  }
  return header ? { [header]: secret } : { authorization: `Bearer ${secret}` };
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
    const response = await fetch(url, { headers, signal, redirect: "manual" });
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

/** They are stored and exported, so one that is overlong or echoes the secret is left out. */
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

function asFeedError(error: unknown, { secret }: FeedSource): FeedError {
  if (error instanceof FeedError) return error;
  if (isTimeout(error)) return new FeedError("timeout", `${error.message}.`);
  // A server may echo the secret, and these messages may quote the server.
  const because = (summary: string) => secret ? `${summary}.` : `${summary}: ${messageOf(error)}`;
  const code = error instanceof AdminError ? error.code : undefined;
  if (code === "too-large") return new FeedError(code, because("The download is too large"));
  if (code === "bad-list") return new FeedError("not-a-list", because("The download is no list"));
  return new FeedError("unreachable", because("The download failed"));
}
