import { quote } from "../common/quote.ts";
import type {
  BanPage,
  BanQuery,
  BansAdded,
  BanSearchQuery,
  BansLifted,
  UnbanQuery,
} from "./bans.ts";
import type { Change, ChangeQuery } from "./changes.ts";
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
import type { FeedChange, Lists, Uploaded, UploadQuery } from "./lists.ts";
import type { Published, PublishQuery } from "./policy.ts";
import type { Stats, StatsRange } from "./stats.ts";
import type { Status } from "./status.ts";
import { type ClientOptions, type Download, Transport, wholeText } from "./transport.ts";

/** Makes a change fail as `stale` unless the ETag is still this one, given with quotes or without. */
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

  async policy(): Promise<{ etag: string; text: string }> {
    const { etag, text } = await this.#transport.download("/policy", "text/plain");
    return { etag, text: await wholeText(text) };
  }

  publish(body: BodyInit, query?: PublishQuery & Conditional): Promise<Published> {
    return this.#transport.json("PUT /policy", "etag", { query, body });
  }

  lists(): Promise<Lists> {
    return this.#transport.json("GET /lists", "lists");
  }

  /** The fewest CIDR blocks, one a line. */
  async downloadList(name: string): Promise<Download> {
    return await this.#transport.download(listPath(name), "text/plain");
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

  async acceptFeed(name: string): Promise<FeedChange> {
    return await this.#transport.json(`POST ${listPath(name)}/accept`, "list");
  }

  bans(query?: BanSearchQuery): Promise<BanPage> {
    return this.#transport.json("GET /bans", "bans", { query });
  }

  /** `body` has an entry on each line, or is JSON. */
  ban(body: BodyInit | undefined, query?: BanQuery): Promise<BansAdded> {
    return this.#transport.json("POST /bans", "added", { query, body });
  }

  unban(body: BodyInit | undefined, query?: UnbanQuery): Promise<BansLifted> {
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
}

/** A name such as ".." would lead to another route. */
function listPath(name: string): `/${string}` {
  if (/^[a-z\d][\w.-]*$/i.test(name)) return `/lists/${name}`;
  const message = `${quote(name)} is not the name of a list, which has letters, digits and "_-.".`;
  throw new ApiError("bad-request", message);
}
