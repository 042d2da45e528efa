import { type Context, Hono } from "hono";
import { ListError, type ListOptions } from "../../../mod.ts";
import type {
  Change,
  EntriesQuery,
  FeedChange,
  Lists,
  Uploaded,
  UploadQuery,
} from "../../../src/api/mod.ts";
import { LIST_OPTION_NAMES, readListOptions } from "../../../src/lists/option_text.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest, Parameters } from "../../common/parameters.ts";
import { bodyOf, streamOf } from "../../common/streams.ts";
import { deleteList, uploadList } from "../changes/lists.ts";
import { listWarnings, lockoutWarnings } from "../changes/review.ts";
import { confirming } from "../preview_tag.ts";
import { listEtag, requireList } from "../records.ts";
import {
  acknowledge,
  callerOf,
  CHANGE_PARAMETERS,
  changeOptions,
  type WriterEnv,
} from "./context.ts";
import { blockLines, entryPage } from "./list_entries.ts";
import { listsView, listView } from "./views.ts";

const DEFAULT_ENTRIES_PER_PAGE = 100;
const MAX_ENTRIES_PER_PAGE = 10_000;

export const listRoutes: Hono<WriterEnv> = new Hono();

listRoutes.get("/", (c) => c.json({ lists: listsView(c.env.store.state) } satisfies Lists));

listRoutes.get("/:name", (c) => {
  const { store } = c.env;
  const list = requireList(store.state, c.req.param("name"));
  const headers = { "Content-Type": "text/plain; charset=UTF-8", ETag: listEtag(list) };
  return c.body(streamOf(blockLines(store.set(list.data.hash))), 200, headers);
});

listRoutes.get("/:name/entries", (c) => {
  const query = new Parameters<keyof EntriesQuery>(c.req.url, [
    "search",
    "limit",
    "offset",
    "held",
  ]);
  const { store } = c.env;
  const { name, data, feed } = requireList(store.state, c.req.param("name"));
  const shown = query.flag("held") ? feed?.held : data;
  if (!shown) throw new AdminError("conflict", `The list ${name} has no held download.`);
  return c.json(entryPage(
    store.set(shown.hash),
    query.addresses("search"),
    query.integer("limit", MAX_ENTRIES_PER_PAGE) ?? DEFAULT_ENTRIES_PER_PAGE,
    query.integer("offset") ?? 0,
  ));
});

listRoutes.put("/:name", async (c) => {
  const names = [
    ...CHANGE_PARAMETERS,
    ...LIST_OPTION_NAMES,
    "skip-problems",
    "allow-empty",
    "skip-unchanged",
  ] as const;
  const query = new Parameters<keyof UploadQuery>(c.req.url, names);
  const options = {
    ...changeOptions(c, query),
    list: listOptions(query),
    skipProblems: query.flag("skip-problems"),
    allowEmpty: query.flag("allow-empty"),
    skipUnchanged: query.flag("skip-unchanged"),
  };
  const { store } = c.env;
  const body = bodyOf(c.req.raw, LIMITS.listFileBytes);
  const outcome = await confirming(
    options.ifMatch,
    () => uploadList(store, c.req.param("name"), body, options),
  );
  if (!outcome.dryRun) c.header("ETag", listEtag(outcome.list));
  return acknowledge<Uploaded>(c, { ...outcome, list: listView(outcome.list, store.state) });
});

listRoutes.delete("/:name", async (c) => {
  const options = changeOptions(c, new Parameters(c.req.url, CHANGE_PARAMETERS));
  const change = await confirming(
    options.ifMatch,
    () => deleteList(c.env.store, c.req.param("name"), options),
  );
  return acknowledge<Change>(c, change);
});

listRoutes.post("/:name/refresh", (c) => changeFeed(c, (name) => c.env.feeds.refresh(name)));
listRoutes.post("/:name/accept", (c) => {
  const ifMatch = c.req.header("If-Match");
  return confirming(ifMatch, () => changeFeed(c, (name) => c.env.feeds.accept(name, ifMatch)));
});

async function changeFeed(
  c: Context<WriterEnv>,
  change: (name: string) => void | Promise<void>,
): Promise<Response> {
  new Parameters(c.req.url, []);
  const { store, feeds } = c.env;
  const name = c.req.param("name")!;
  const before = feeds.get(name);
  await change(name);
  const list = feeds.get(name);
  if (list.feed.lastError) {
    const message = `The feed ${name} keeps its last good data. ${list.feed.lastError.message}`;
    throw new AdminError("feed-failed", message, { status: 502 });
  }
  return acknowledge<FeedChange>(c, {
    changed: list.data.hash !== before.data.hash,
    list: listView(list, store.state),
    warnings: [...listWarnings(list), ...lockoutWarnings(store, callerOf(c))],
  });
}

function listOptions(query: Parameters<keyof UploadQuery>): ListOptions {
  try {
    return readListOptions((name) => query.all(name));
  } catch (error) {
    throw error instanceof ListError ? badRequest(error.message) : error;
  }
}
