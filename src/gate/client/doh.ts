import type { Resolver } from "../../address/host_names.ts";
import { IPGateError, messageOf } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";

const RECORD_TYPES = { A: 1, PTR: 12, AAAA: 28 };
const NO_ERROR = 0;
const NO_SUCH_NAME = 3;

/** A backstop that frees the connection. Guards stop waiting at their own `lookupTimeoutMs`. */
const QUERY_TIMEOUT_MS = 10_000;
const MAX_REPLY_LENGTH = 262_144;

interface Reply {
  Status?: unknown;
  TC?: unknown;
  Answer?: ({ type?: unknown; data?: unknown } | null)[];
}

/**
 * Makes a resolver that asks a DNS-over-HTTPS endpoint in the JSON format (`application/dns-json`).
 * Make it once and keep it: guards remember names for each resolver.
 *
 * @example
 * ```ts
 * const resolver = dohResolver("https://cloudflare-dns.com/dns-query");
 * ```
 * @throws {TypeError} If the endpoint is no HTTP or HTTPS URL.
 */
export function dohResolver(endpoint: string | URL): Resolver {
  const base = new URL(endpoint);
  if (base.protocol !== "https:" && base.protocol !== "http:") {
    throw new TypeError(`A DNS endpoint must be an HTTP or HTTPS URL, not ${quote(base.protocol)}`);
  }
  return async (name, type) => {
    const url = new URL(base);
    url.searchParams.set("name", name);
    url.searchParams.set("type", type);
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(), QUERY_TIMEOUT_MS);
    try {
      const headers = { accept: "application/dns-json" };
      const response = await fetch(url, { headers, redirect: "manual", signal: stop.signal });
      return recordsOf(await readReply(response), RECORD_TYPES[type]);
    } catch (cause) {
      const why = messageOf(cause);
      const message = `The ${type} query for ${quote(name)} at ${base.host} failed: ${why}`;
      throw new IPGateError("name-lookup", message, { cause });
    } finally {
      clearTimeout(timer);
    }
  };
}

async function readReply({ body, ok, status }: Response): Promise<Reply | null> {
  if (!ok || body === null) {
    await body?.cancel();
    throw new Error(`HTTP status ${status}`);
  }
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let text = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    text += decoder.decode(part.value, { stream: true });
    if (text.length > MAX_REPLY_LENGTH) {
      await reader.cancel();
      throw new Error(`the reply is longer than ${MAX_REPLY_LENGTH} characters`);
    }
  }
  return JSON.parse(text);
}

function recordsOf(reply: Reply | null, type: number): string[] {
  const answers = reply?.Answer ?? [];
  if (typeof reply?.Status !== "number" || !Array.isArray(answers)) {
    throw new Error("the reply is not in the DNS JSON format");
  }
  if (reply.Status === NO_SUCH_NAME) return [];
  if (reply.Status !== NO_ERROR) throw new Error(`DNS status ${reply.Status}`);
  if (reply.TC === true) throw new Error("the reply is truncated");
  // Aliases on the way to the records are listed too.
  return answers.flatMap((answer) =>
    answer?.type === type && typeof answer.data === "string" ? [answer.data] : []
  );
}
