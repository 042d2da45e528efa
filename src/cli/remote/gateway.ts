// Calls to a gateway's admin API. The token goes to IPGATE_URL and nowhere else.

import process from "node:process";
import type { Arguments, Flags } from "../command.ts";
import { causeOf, CommandError, type Problem, usageError } from "../errors.ts";
import { mebibytes } from "../files.ts";
import { showProgress } from "../terminal.ts";

const DEFAULT_TIMEOUT_S = 120;
const MAX_TIMEOUT_S = 86_400;
const MAX_ANSWER_LENGTH = 2 ** 26;
const TICK_MS = 250;

export const TIMEOUT_FLAG: Flags = {
  timeout: { value: "SECONDS", help: `How long to wait for a call (default ${DEFAULT_TIMEOUT_S})` },
};

/** What to do about the refusals whose messages cannot know of this command. */
const ADVICE: Record<string, string> = {
  unauthorized: " Check IPGATE_TOKEN.",
  stale: " Nothing was changed.",
};

export interface Call {
  /** The flags that are passed on as parameters of the same name. */
  readonly flags?: readonly string[];
  readonly query?: Record<string, string>;
  readonly body?: Uint8Array<ArrayBuffer> | string;
  /** Adds the file to a problem that the gateway found in the body. */
  readonly locate?: (problem: Problem) => Problem;
}

export class Gateway {
  readonly origin: string;
  readonly #token: string;
  readonly #timeout: number;
  readonly #args: Arguments;

  constructor(args: Arguments) {
    this.#args = args;
    this.#timeout = args.integer("timeout") ?? DEFAULT_TIMEOUT_S;
    if (this.#timeout < 1 || this.#timeout > MAX_TIMEOUT_S) {
      throw usageError(`--timeout takes from 1 to ${MAX_TIMEOUT_S} seconds.`);
    }
    this.origin = readOrigin(process.env.IPGATE_URL?.trim());
    this.#token = readToken(process.env.IPGATE_TOKEN?.trim());
    // Deno's fetch would hand a plain request, token and all, to the proxy in HTTP_PROXY.
    if (this.origin.startsWith("http:")) process.env.NO_PROXY = new URL(this.origin).hostname;
  }

  /** Makes a call such as "GET /bans". Only a gateway's answer has the `field`. */
  async json<Answer>(
    route: string,
    field: keyof Answer & string,
    call: Call = {},
  ): Promise<Answer> {
    const answer = await this.#readJson(await this.#send(route, call), route);
    if (field in answer) return answer as Answer;
    throw this.#notGateway("what the admin API does not");
  }

  /** Gets text of a content type, piece by piece. `etag` is bare, as `--if-match` takes it. */
  async download(
    path: string,
    type: string,
    call: Call = {},
  ): Promise<{ etag?: string; text: AsyncIterable<string> }> {
    const route = `GET ${path}`;
    const response = await this.#send(route, call);
    const etag = /"(.*)"/.exec(response.headers.get("etag") ?? "")?.[1];
    const isTagged = etag !== undefined || type !== "text/plain";
    if (isTagged && response.headers.get("content-type")?.startsWith(type)) {
      return { etag, text: this.#read(response, route) };
    }
    await response.body?.cancel();
    throw this.#notGateway("what the admin API does not");
  }

  async #send(route: string, { flags = [], query, body, locate }: Call): Promise<Response> {
    const [method, path] = route.split(" ");
    const url = new URL(`/_ipgate${path}?${new URLSearchParams(query)}`, this.origin);
    for (const flag of flags) {
      for (const value of this.#args.all(flag)) url.searchParams.append(flag, value);
    }
    const headers = new Headers({ authorization: `Bearer ${this.#token}` });
    const etag = this.#args.matching("if-match", /^(W\/)?"?[\w.-]+"?$/, "an ETag such as 7");
    if (etag) headers.set("if-match", `"${etag.replace(/^W\/|"/g, "")}"`);

    const started = Date.now();
    const ticker = setInterval(() => {
      showProgress(`Waiting for ${url.host}: ${Math.round((Date.now() - started) / 1000)} s`);
    }, TICK_MS);
    const signal = AbortSignal.timeout(this.#timeout * 1000);
    const response = await fetch(url, { method, headers, body, signal, redirect: "manual" })
      .catch((error) => Promise.reject(this.#lost(error, route)))
      .finally(() => clearInterval(ticker));
    if (response.ok) return response;
    throw await this.#refusal(response, route, locate);
  }

  async #refusal(
    response: Response,
    route: string,
    locate?: Call["locate"],
  ): Promise<CommandError> {
    if (response.status >= 300 && response.status < 400) {
      await response.body?.cancel();
      const location = response.headers.get("location") ?? "";
      const target = URL.canParse(location) ? ` to ${new URL(location).origin}` : "";
      const message =
        `${this.origin} redirects${target}, and the token never follows a redirect. ` +
        "Set IPGATE_URL to the gateway itself.";
      return new CommandError("redirect", this.#withoutToken(message));
    }
    const answer = JSON.stringify(await this.#readJson(response, route));
    const { code, message, problems } = JSON.parse(answer, (_, value) => {
      return typeof value === "string" ? this.#withoutToken(value) : value;
    }).error ?? {};
    if (typeof code !== "string" || typeof message !== "string") {
      return this.#notGateway(`with the status ${response.status}`);
    }
    const located = Array.isArray(problems) ? problems.map(locate ?? ((problem) => problem)) : [];
    const summary = code === "bad-policy" && located.length > 0
      ? "The gateway refused the rules. Nothing was changed."
      : message + (ADVICE[code] ?? "");
    return new CommandError(code, summary, located);
  }

  async *#read(response: Response, route: string): AsyncGenerator<string> {
    const decoder = new TextDecoder();
    let length = 0;
    try {
      for await (const chunk of response.body ?? []) {
        showProgress(`Downloading: ${mebibytes(length += chunk.length)}`);
        yield decoder.decode(chunk, { stream: true });
      }
    } catch (error) {
      throw this.#lost(error, route);
    }
  }

  /** The body as an object, which is empty if the body is not JSON. */
  async #readJson(response: Response, route: string): Promise<object> {
    const text = await wholeText(this.#read(response, route));
    try {
      return Object(JSON.parse(text));
    } catch {
      return {};
    }
  }

  #lost(error: unknown, route: string): CommandError {
    const cause = causeOf(error);
    const isTimeout = error instanceof Error && /^(Timeout|Abort)Error$/.test(error.name);
    const message = isTimeout
      ? `${this.origin} did not answer within ${this.#timeout} s. --timeout gives it longer.`
      : `The call to ${this.origin} failed: ${this.#withoutToken(cause)}.`;
    const isHarmless = route.startsWith("GET") || this.#args.has("dry-run") ||
      /refused|ENOTFOUND|dns error|certificate/i.test(cause);
    const doubt = isHarmless ? "" : " The change may have been made: look before you repeat it.";
    return new CommandError(isTimeout ? "timeout" : "unreachable", message + doubt);
  }

  #notGateway(how: string): CommandError {
    const message = `${this.origin} answered ${how}. Is ipgate deployed there?`;
    return new CommandError("not-a-gateway", message);
  }

  #withoutToken(text: string): string {
    return text.replaceAll(this.#token, "[token]");
  }
}

export async function wholeText(pieces: AsyncIterable<string>): Promise<string> {
  let text = "";
  for await (const piece of pieces) {
    if ((text += piece).length <= MAX_ANSWER_LENGTH) continue;
    throw new CommandError("too-large", `The answer is over ${mebibytes(MAX_ANSWER_LENGTH)}.`);
  }
  return text;
}

/** No message quotes the value, since the two variables are easily swapped. */
export function readOrigin(text: string | undefined): string {
  const example = "such as https://example.com";
  if (!text) throw badSetting(`Set IPGATE_URL to the site that the gateway guards, ${example}.`);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw badSetting(`IPGATE_URL must be a URL ${example}.`);
  }
  if (url.username || url.password || url.search || !/^\/*(_ipgate\/?)?$/.test(url.pathname)) {
    throw badSetting(`IPGATE_URL must have no user, path or query: just a site, ${example}.`);
  }
  // The URL parser has made every spelling of an address canonical.
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
  if (url.protocol === "https:" || isLoopback) return url.origin;
  throw badSetting("IPGATE_URL must use https, since plain http would expose the token.");
}

function readToken(text: string | undefined): string {
  if (!text) throw badSetting("Set IPGATE_TOKEN to the gateway's ADMIN_TOKEN.");
  // The error of fetch for a bad header would quote it.
  if (/[^ -~]/.test(text)) {
    throw badSetting("IPGATE_TOKEN has a character that is not plain ASCII.");
  }
  return text;
}

function badSetting(message: string): CommandError {
  return new CommandError("bad-setting", message);
}
