import { type Context, Hono } from "hono";
import { LIMITS } from "../common/limits.ts";
import { boundedBody, streamOf } from "../common/streams.ts";
import { restore } from "../writer/changes.ts";
import { exportLines, importArchive } from "../writer/history/archive.ts";
import { diffRuleSets, lockoutWarnings } from "../writer/review.ts";
import { badRequest, Parameters, parseInteger } from "./parameters.ts";
import { listsView, versionView } from "./views.ts";
import {
  acknowledge,
  callerOf,
  CHANGE_PARAMETERS,
  changeOptions,
  type WriterEnv,
} from "./writer_context.ts";

export const historyRoutes: Hono<WriterEnv> = new Hono();

historyRoutes.get("/versions", (c) => {
  const { store } = c.env;
  const current = store.state.version;
  return c.json({ versions: store.versions().map((version) => versionView(version, current)) });
});

historyRoutes.get("/versions/:id", (c) => {
  const { store } = c.env;
  const version = store.version(versionId(c));
  return c.json({
    ...versionView(version, store.state.version),
    text: store.text(version.rules),
    lists: listsView(version.rules),
  });
});

historyRoutes.post("/versions/:id/restore", (c) => {
  const options = changeOptions(c, new Parameters(c.req.url, CHANGE_PARAMETERS));
  return acknowledge(c, restore(c.env.store, versionId(c), options));
});

historyRoutes.get("/diff", (c) => {
  const { store } = c.env;
  const query = new Parameters(c.req.url, ["from", "to"]);
  const from = query.integer("from");
  const to = query.integer("to") ?? null;
  if (from === undefined) throw badRequest("Name the version to compare with, as in ?from=3.");
  const after = to === null ? store.state : store.version(to).rules;
  return c.json({ from, to, diff: diffRuleSets(store, store.version(from).rules, after) });
});

historyRoutes.get("/export", (c) => {
  const withHistory = new Parameters(c.req.url, ["history"]).flag("history", true);
  return c.body(streamOf(exportLines(c.env.store, withHistory)), 200, {
    "Content-Type": "application/x-ndjson",
    "Content-Disposition": 'attachment; filename="ipgate-export.jsonl"',
  });
});

historyRoutes.post("/import", async (c) => {
  new Parameters(c.req.url, []);
  const { store } = c.env;
  await importArchive(store, boundedBody(c.req.raw, LIMITS.exportBytes));
  const { version, lists } = store.state;
  const warnings = lockoutWarnings(store, callerOf(c));
  return acknowledge(c, { version, lists: lists.length, bans: store.bans.count(), warnings });
});

function versionId(c: Context): number {
  return parseInteger("The version", c.req.param("id")!);
}
