import { type Context, Hono } from "hono";
import { type IPSet, LIST_FORMATS, type ListOptions } from "../../mod.ts";
import { quote } from "../../src/common/quote.ts";
import { AdminError } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import { boundedBody, streamOf } from "../common/streams.ts";
import { deleteList, uploadList } from "../writer/changes.ts";
import { listEtag, requireList } from "../writer/records.ts";
import { lockoutWarnings } from "../writer/review.ts";
import { badRequest, Parameters } from "./parameters.ts";
import { listsView, listView } from "./views.ts";
import {
  acknowledge,
  callerOf,
  CHANGE_PARAMETERS,
  changeOptions,
  type WriterEnv,
} from "./writer_context.ts";

const READING_PARAMETERS = ["format", "column", "where", "key", "min-score"] as const;
const TEXT_CHUNK_LENGTH = 2 ** 16;

export const listRoutes: Hono<WriterEnv> = new Hono();

listRoutes.get("/", (c) => c.json({ lists: listsView(c.env.store.state) }));

listRoutes.get("/:name", (c) => {
  const { store } = c.env;
  const list = requireList(store.state, c.req.param("name"));
  const headers = { "Content-Type": "text/plain; charset=UTF-8", ETag: listEtag(list) };
  return c.body(streamOf(blockLines(store.set(list.data.hash))), 200, headers);
});

listRoutes.put("/:name", async (c) => {
  const names = [
    ...CHANGE_PARAMETERS,
    ...READING_PARAMETERS,
    "skip-problems",
    "allow-empty",
  ] as const;
  const query = new Parameters(c.req.url, names);
  const options = {
    ...changeOptions(c, query),
    list: listOptions(query),
    skipProblems: query.flag("skip-problems"),
    allowEmpty: query.flag("allow-empty"),
  };
  const { store } = c.env;
  const body = boundedBody(c.req.raw, LIMITS.listFileBytes);
  const outcome = await uploadList(store, c.req.param("name"), body, options);
  if (!outcome.dryRun) c.header("ETag", listEtag(outcome.list));
  return acknowledge(c, { ...outcome, list: listView(outcome.list, store.state) });
});

listRoutes.delete("/:name", (c) => {
  const options = changeOptions(c, new Parameters(c.req.url, CHANGE_PARAMETERS));
  return acknowledge(c, deleteList(c.env.store, c.req.param("name"), options));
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
  return acknowledge(c, {
    changed: list.data.hash !== before.data.hash,
    list: listView(list, store.state),
    warnings: lockoutWarnings(store, callerOf(c)),
  });
}

function listOptions(query: Parameters<typeof READING_PARAMETERS[number]>): ListOptions {
  const column = query.text("column");
  const key = query.all("key");
  const score = query.text("min-score");
  if (score !== undefined && !/^-?\d+(\.\d+)?$/.test(score)) {
    throw badRequest(`min-score is ${quote(score)}, not a number.`);
  }
  const where = new Map<string, string[]>();
  for (const filter of query.all("where")) {
    const [, field, values] = /^([^=]+)=(.+)$/s.exec(filter) ?? [];
    if (!field) throw badRequest(`where is ${quote(filter)}. Write it as where=service=S3,EC2.`);
    where.set(field, [...where.get(field) ?? [], ...values.split(",")]);
  }
  return {
    format: query.oneOf("format", LIST_FORMATS),
    column: column !== undefined && /^\d+$/.test(column) ? Number(column) : column,
    where: where.size > 0 ? Object.fromEntries(where) : undefined,
    key: key.length > 0 ? key : undefined,
    minScore: score === undefined ? undefined : Number(score),
  };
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
