import { type Context, Hono } from "hono";
import { type IPSet, ListError, type ListOptions } from "../../../mod.ts";
import type { Change, FeedChange, Lists, Uploaded, UploadQuery } from "../../../src/api/mod.ts";
import { LIST_OPTION_NAMES, readListOptions } from "../../../src/lists/option_text.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest, Parameters } from "../../common/parameters.ts";
import { bodyOf, streamOf } from "../../common/streams.ts";
import { deleteList, uploadList } from "../changes.ts";
import { listEtag, requireList } from "../records.ts";
import { lockoutWarnings } from "../review.ts";
import {
  acknowledge,
  callerOf,
  CHANGE_PARAMETERS,
  changeOptions,
  type WriterEnv,
} from "./context.ts";
import { listsView, listView } from "./views.ts";

const TEXT_CHUNK_LENGTH = 2 ** 16;

export const listRoutes: Hono<WriterEnv> = new Hono();

listRoutes.get("/", (c) => c.json({ lists: listsView(c.env.store.state) } satisfies Lists));

listRoutes.get("/:name", (c) => {
  const { store } = c.env;
  const list = requireList(store.state, c.req.param("name"));
  const headers = { "Content-Type": "text/plain; charset=UTF-8", ETag: listEtag(list) };
  return c.body(streamOf(blockLines(store.set(list.data.hash))), 200, headers);
});

listRoutes.put("/:name", async (c) => {
  const names = [
    ...CHANGE_PARAMETERS,
    ...LIST_OPTION_NAMES,
    "skip-problems",
    "allow-empty",
  ] as const;
  const query = new Parameters<keyof UploadQuery>(c.req.url, names);
  const options = {
    ...changeOptions(c, query),
    list: listOptions(query),
    skipProblems: query.flag("skip-problems"),
    allowEmpty: query.flag("allow-empty"),
  };
  const { store } = c.env;
  const body = bodyOf(c.req.raw, LIMITS.listFileBytes);
  const outcome = await uploadList(store, c.req.param("name"), body, options);
  if (!outcome.dryRun) c.header("ETag", listEtag(outcome.list));
  return acknowledge<Uploaded>(c, { ...outcome, list: listView(outcome.list, store.state) });
});

listRoutes.delete("/:name", (c) => {
  const options = changeOptions(c, new Parameters(c.req.url, CHANGE_PARAMETERS));
  return acknowledge<Change>(c, deleteList(c.env.store, c.req.param("name"), options));
});

listRoutes.post("/:name/refresh", (c) => changeFeed(c, (name) => c.env.feeds.refresh(name)));
listRoutes.post("/:name/accept", (c) => changeFeed(c, (name) => c.env.feeds.accept(name)));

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
    warnings: lockoutWarnings(store, callerOf(c)),
  });
}

function listOptions(query: Parameters<keyof UploadQuery>): ListOptions {
  try {
    return readListOptions((name) => query.all(name));
  } catch (error) {
    throw error instanceof ListError ? badRequest(error.message) : error;
  }
}

function* blockLines(set: IPSet): Generator<string> {
  let chunk = "";
  for (const block of set.prefixBlocks()) {
    chunk += `${block}\n`;
    if (chunk.length < TEXT_CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  if (chunk) yield chunk;
}
