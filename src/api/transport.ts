// Sends calls to a gateway and reads its answers. The token goes to that origin and nowhere else.

import { MIB } from "../common/bounded_body.ts";
import { messageOf } from "../common/errors.ts";
import { ApiError, type ErrorAnswer } from "./errors.ts";

const DEFAULT_TIMEOUT_MS = 120_000;
const MAX_ANSWER_MIB = 64;

export interface ClientOptions {
  /** As `readGatewayUrl` gives it. */
  readonly origin: string;
  /** As `readToken` gives it. */
  readonly token: string;
  /** For each call, with its answer. Defaults to two minutes. */
  readonly timeoutMs?: number;
  /** Cancels every call, present and future. */
  readonly signal?: AbortSignal;
  /** Stands in for the global one, to watch calls. An `ApiError` from it is passed on as it is. */
  readonly fetch?: (url: URL, init: RequestInit) => Promise<Response>;
  /** Told how many bytes of an answer have come so far. */
  readonly onProgress?: (bytes: number) => void;
}

export interface Call {
  /** The parameters, by their names in the URL, and `ifMatch`. Empty values are left out. */
  readonly query?: object;
  readonly body?: BodyInit;
}

/** Text that is read piece by piece. */
export interface Download {
  /** Without its quotes. Empty if there is none. */
  readonly etag: string;
  readonly text: AsyncIterable<string>;
}

type Route = `${"GET" | "PUT" | "POST" | "DELETE"} /${string}`;

export class Transport {
  readonly #options: ClientOptions;

  constructor(options: ClientOptions) {
    this.#options = options;
  }

  /** `field` is one that the answer must have, which tells a gateway from any other server. */
  async json<Answer>(route: Route, field: keyof Answer & string, call: Call = {}): Promise<Answer> {
    const answer = await this.#readJson(await this.#send(route, call), changesNothing(route, call));
    if (field in answer) return answer as Answer;
    throw this.#notGateway("what the admin API does not");
  }

  async download(path: `/${string}`, type: string, call: Call = {}): Promise<Download> {
    const response = await this.#open(path, type, call);
    return { etag: etagOf(response), text: this.#readText(response, true) };
  }

  async bytes(path: `/${string}`): Promise<{ etag: string; bytes: Uint8Array }> {
    const response = await this.#open(path, "application/octet-stream", {});
    const chunks: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of this.#readChunks(response, true)) {
      checkLength(length += chunk.length);
      chunks.push(chunk);
    }
    const bytes = new Uint8Array(await new Blob(chunks as BlobPart[]).arrayBuffer());
    return { etag: etagOf(response), bytes };
  }

  async #open(path: `/${string}`, type: string, call: Call): Promise<Response> {
    const response = await this.#send(`GET ${path}`, call);
    const { headers } = response;
    // Any server may answer with plain text, but the gateway's always has an ETag.
    const isTagged = headers.has("etag") || type !== "text/plain";
    if (isTagged && headers.get("content-type")?.startsWith(type)) return response;
    await response.body?.cancel();
    throw this.#notGateway("what the admin API does not");
  }

  async #send(route: Route, call: Call): Promise<Response> {
    const { origin, token, timeoutMs = DEFAULT_TIMEOUT_MS, fetch: send = fetch } = this.#options;
    const [method, path] = route.split(" ");
    const { ifMatch, ...query } = (call.query ?? {}) as { ifMatch?: string };
    const url = new URL(`/_ipgate${path}`, origin);
    for (const [name, values] of Object.entries(query)) {
      for (const value of [values].flat()) {
        if ((value ?? "") !== "") url.searchParams.append(name, String(value));
      }
    }
    const headers = new Headers({ authorization: `Bearer ${token}` });
    if (ifMatch) headers.set("if-match", `"${ifMatch.replace(/^W\/|"/g, "")}"`);

    const timeout = AbortSignal.timeout(timeoutMs);
    const signal = this.#options.signal
      ? AbortSignal.any([this.#options.signal, timeout])
      : timeout;
    const isHarmless = changesNothing(route, call);
    const response = await send(url, {
      method,
      headers,
      body: call.body,
      signal,
      redirect: "manual",
    })
      .catch((error) => Promise.reject(this.#lost(error, isHarmless)));
    if (response.ok) return response;
    throw await this.#refusal(response, isHarmless);
  }

  async #refusal(response: Response, isHarmless: boolean): Promise<ApiError> {
    const { status } = response;
    // A browser hides a redirect's status and target.
    if (response.type === "opaqueredirect" || (status >= 300 && status < 400)) {
      await response.body?.cancel();
      const location = response.headers.get("location") ?? "";
      const target = URL.canParse(location) ? ` to ${new URL(location).origin}` : "";
      const message =
        `${this.#options.origin} redirects${target}, and the token never follows a redirect.`;
      return new ApiError("redirect", this.#withoutToken(message));
    }
    const answer: Partial<ErrorAnswer> = await this.#readJson(
      response,
      isHarmless,
      (_, value) => typeof value === "string" ? this.#withoutToken(value) : value,
    );
    const { code, message, problems } = answer.error ?? {};
    if (typeof code !== "string" || typeof message !== "string") {
      return this.#notGateway(`with the status ${status}`);
    }
    return new ApiError(code, message, Array.isArray(problems) ? problems : []);
  }

  /** Uses a reader, since Safari cannot iterate over a stream. */
  async *#readChunks(response: Response, isHarmless: boolean): AsyncGenerator<Uint8Array> {
    const reader = response.body?.getReader();
    if (!reader) return;
    let length = 0;
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        length += next.value.length;
        this.#options.onProgress?.(length);
        yield next.value;
      }
    } catch (error) {
      throw this.#lost(error, isHarmless);
    } finally {
      await reader.cancel().catch(() => {});
    }
  }

  async *#readText(response: Response, isHarmless: boolean): AsyncGenerator<string> {
    const decoder = new TextDecoder();
    for await (const chunk of this.#readChunks(response, isHarmless)) {
      yield decoder.decode(chunk, { stream: true });
    }
  }

  /** The body as an object, which is empty if the body is not JSON. */
  async #readJson(
    response: Response,
    isHarmless: boolean,
    reviver?: (key: string, value: unknown) => unknown,
  ): Promise<object> {
    const text = await wholeText(this.#readText(response, isHarmless));
    try {
      return Object(JSON.parse(text, reviver));
    } catch {
      return {};
    }
  }

  #lost(error: unknown, isHarmless: boolean): ApiError {
    if (error instanceof ApiError) return error;
    const { origin, timeoutMs = DEFAULT_TIMEOUT_MS, signal } = this.#options;
    const cause = this.#withoutToken(rootCauseOf(error));
    const neverSent = /refused|ENOTFOUND|dns error|certificate/i.test(cause);
    const doubt = isHarmless || neverSent
      ? ""
      : " The change may have been made: look before you repeat it.";
    const wasAborted = error instanceof Error && /^(Timeout|Abort)Error$/.test(error.name);
    return wasAborted && !signal?.aborted
      ? new ApiError("timeout", `${origin} did not answer within ${timeoutMs / 1000} s.${doubt}`)
      : new ApiError("unreachable", `The call to ${origin} failed: ${cause}.${doubt}`);
  }

  #notGateway(how: string): ApiError {
    const message = `${this.#options.origin} answered ${how}. Is ipgate deployed there?`;
    return new ApiError("not-a-gateway", message);
  }

  #withoutToken(text: string): string {
    const { token } = this.#options;
    return token ? text.replaceAll(token, "[token]") : text;
  }
}

export async function wholeText(pieces: AsyncIterable<string>): Promise<string> {
  let text = "";
  for await (const piece of pieces) {
    text += piece;
    checkLength(text.length);
  }
  return text;
}

function checkLength(length: number): void {
  if (length <= MAX_ANSWER_MIB * MIB) return;
  throw new ApiError("too-large", `The answer is over ${MAX_ANSWER_MIB} MiB.`);
}

function etagOf({ headers }: Response): string {
  return /"(.*)"/.exec(headers.get("etag") ?? "")?.[1] ?? "";
}

function changesNothing(route: Route, { query = {} }: Call): boolean {
  return route.startsWith("GET") || route === "POST /translate" ||
    Reflect.get(query, "dry-run") === true;
}

/** Node's fetch says only "fetch failed", and keeps the reason as the error's cause. */
function rootCauseOf(error: unknown): string {
  if (error instanceof Error && error.cause !== undefined) return rootCauseOf(error.cause);
  return messageOf(error) || String(Object(error).code ?? "no reason was given");
}
