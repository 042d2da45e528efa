import { quote } from "../common/quote.ts";
import type {
  BanPage,
  BanQuery,
  BansAdded,
  BanSearchQuery,
  BansLifted,
  UnbanQuery,
} from "./bans.ts";
import type { Change, ChangeQuery, Written } from "./changes.ts";
import type { Check, CheckQuery } from "./check.ts";
import { ApiError } from "./errors.ts";
import type {
  DiffQuery,
  ExportQuery,
  Imported,
  VersionDetail,
  VersionDiff,
  Versions,
} from "./history.ts";
import type { EntriesQuery, EntryPage, FeedChange, Lists, Uploaded, UploadQuery } from "./lists.ts";
import type {
  ExceptionQuery,
  Published,
  PublishQuery,
  TranslateQuery,
  Translation,
} from "./policy.ts";
import type { RefusalQuery, Refusals, Stats, StatsRange } from "./stats.ts";
import type { Status } from "./status.ts";
import type { SyncManifest } from "./sync.ts";
import type { TokenCreated, TokenRequest, TokenRevoked, Tokens } from "./tokens.ts";
import { type ClientOptions, type Download, Transport, wholeText } from "./transport.ts";

/** Makes a change fail as `stale` unless this ETag or preview tag still holds. Quotes are optional. */
export interface Conditional {
  readonly ifMatch?: string;
}

/** The admin API of one gateway, a method for each route. Every failure is an `ApiError`. */
export class AdminClient {
  readonly origin: string;
  readonly #transport: Transport;

  constructor(options: ClientOptions) {
    this.origin = options.origin;
    this.#transport = new Transport(options);
  }

  status(): Promise<Status> {
    return this.#transport.json("GET /status", "version");
  }

  check(query: CheckQuery): Promise<Check> {
    return this.#transport.json("GET /check", "allowed", { query });
  }

  stats(query?: { range?: StatsRange }): Promise<Stats> {
    return this.#transport.json("GET /stats", "enabled", { query });
  }

  refusals(query?: RefusalQuery): Promise<Refusals> {
    return this.#transport.json("GET /refusals", "refusals", { query });
  }

  async policy(): Promise<{ etag: string; text: string }> {
    const { etag, text } = await this.#transport.download("/policy", "text/plain");
    return { etag, text: await wholeText(text) };
  }

  publish(body: BodyInit, query?: PublishQuery & Conditional): Promise<Published> {
    return this.#transport.json("PUT /policy", "etag", { query, body });
  }

  /** Gives the rule text for a server's configuration, and stores nothing. */
  translate(body: BodyInit, query: TranslateQuery): Promise<Translation> {
    return this.#transport.json("POST /translate", "text", { query, body });
  }

  /** Publishes the rules with `except IP` added to the one whose text, as `check` gives it, is `rule`. */
  addException(rule: string, query: ExceptionQuery & Conditional): Promise<Published> {
    return this.#transport.json("POST /policy/exceptions", "etag", { query, body: rule });
  }

  lists(): Promise<Lists> {
    return this.#transport.json("GET /lists", "lists");
  }

  /** The fewest CIDR blocks, one a line. */
  async downloadList(name: string): Promise<Download> {
    return await this.#transport.download(listPath(name), "text/plain");
  }

  async listEntries(name: string, query?: EntriesQuery): Promise<EntryPage> {
    return await this.#transport.json(`GET ${listPath(name)}/entries`, "entries", { query });
  }

  async uploadList(
    name: string,
    body: BodyInit,
    query?: UploadQuery & Conditional,
  ): Promise<Uploaded> {
    return await this.#transport.json(`PUT ${listPath(name)}`, "list", { query, body });
  }

  async deleteList(name: string, query?: ChangeQuery & Conditional): Promise<Change> {
    return await this.#transport.json(`DELETE ${listPath(name)}`, "etag", { query });
  }

  async refreshFeed(name: string): Promise<FeedChange> {
    return await this.#transport.json(`POST ${listPath(name)}/refresh`, "list");
  }

  async acceptFeed(name: string, query?: Conditional): Promise<FeedChange> {
    return await this.#transport.json(`POST ${listPath(name)}/accept`, "list", { query });
  }

  bans(query?: BanSearchQuery): Promise<BanPage> {
    return this.#transport.json("GET /bans", "bans", { query });
  }

  /** `body` has an entry on each line, or is JSON. */
  ban(body: BodyInit | undefined, query?: BanQuery): Promise<BansAdded> {
    return this.#transport.json("POST /bans", "added", { query, body });
  }

  unban(body: BodyInit | undefined, query?: UnbanQuery & Conditional): Promise<BansLifted> {
    return this.#transport.json("DELETE /bans", "removed", { query, body });
  }

  versions(): Promise<Versions> {
    return this.#transport.json("GET /versions", "versions");
  }

  version(id: number): Promise<VersionDetail> {
    return this.#transport.json(`GET /versions/${id}`, "text");
  }

  restore(id: number, query?: ChangeQuery & Conditional): Promise<Change> {
    return this.#transport.json(`POST /versions/${id}/restore`, "etag", { query });
  }

  diff(query: DiffQuery): Promise<VersionDiff> {
    return this.#transport.json("GET /diff", "diff", { query });
  }

  export(query?: ExportQuery): Promise<Download> {
    return this.#transport.download("/export", "application/x-ndjson", { query });
  }

  import(body: BodyInit): Promise<Imported> {
    return this.#transport.json("POST /import", "version", { body });
  }

  tokens(): Promise<Tokens> {
    return this.#transport.json("GET /tokens", "tokens");
  }

  createToken(request: TokenRequest): Promise<TokenCreated> {
    return this.#transport.json("POST /tokens", "token", { body: JSON.stringify(request) });
  }

  async revokeToken(name: string): Promise<TokenRevoked> {
    return await this.#transport.json(`DELETE /tokens/${pathSegment(name, "token")}`, "revoked");
  }

  /** The operator's own page. Fails as `not-found` while the built-in one is in use. */
  async refusalPage(): Promise<string> {
    return await wholeText((await this.#transport.download("/refusal-page", "text/plain")).text);
  }

  setRefusalPage(html: BodyInit): Promise<Written> {
    return this.#transport.json("PUT /refusal-page", "warnings", { body: html });
  }

  deleteRefusalPage(): Promise<Written> {
    return this.#transport.json("DELETE /refusal-page", "warnings");
  }

  sync(): Promise<SyncManifest> {
    return this.#transport.json("GET /sync", "policy");
  }

  /** Rule text in UTF-8, or the bytes of an `IPSet`. Fails as `not-found` once no longer kept. */
  async syncData(hash: string): Promise<Uint8Array> {
    return (await this.#transport.bytes(`/sync/data/${pathSegment(hash, "hash")}`)).bytes;
  }

  /** The bytes of a `BanIndex`, which may be newer than the manifest that was read before. */
  async syncBans(): Promise<{ hash: string; bytes: Uint8Array }> {
    const { etag, bytes } = await this.#transport.bytes("/sync/bans");
    return { hash: etag, bytes };
  }
}

function listPath(name: string): `/${string}` {
  return `/lists/${pathSegment(name, "list")}`;
}

/** A name such as ".." would lead to another route. */
function pathSegment(name: string, what: string): string {
  if (/^[a-z\d][\w.-]*$/i.test(name)) return name;
  const message = `${
    quote(name)
  } is not the name of a ${what}, which has letters, digits and "_-.".`;
  throw new ApiError("bad-request", message);
}
