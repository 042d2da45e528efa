import { type Context, Hono } from "hono";
import type {
  Change,
  DiffQuery,
  ExportQuery,
  Imported,
  VersionDetail,
  VersionDiff,
  Versions,
} from "../../../src/api/mod.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest, Parameters, parseInteger } from "../../common/parameters.ts";
import { bodyOf, streamOf } from "../../common/streams.ts";
import { restore } from "../changes/restore.ts";
import { diffRuleSets, lockoutWarnings } from "../changes/review.ts";
import { exportLines, importArchive } from "../history/archive.ts";
import { confirming } from "../preview_tag.ts";
import {
  acknowledge,
  callerOf,
  CHANGE_PARAMETERS,
  changeOptions,
  type WriterEnv,
} from "./context.ts";
import { listsView, versionView } from "./views.ts";

export const historyRoutes: Hono<WriterEnv> = new Hono();

historyRoutes.get("/versions", (c) => {
  const { store } = c.env;
  const current = store.state.version;
  const versions = store.versions().map((version) => versionView(version, current));
  return c.json({ versions } satisfies Versions);
});

historyRoutes.get("/versions/:id", (c) => {
  const { store } = c.env;
  const version = store.version(versionId(c));
  return c.json(
    {
      ...versionView(version, store.state.version),
      text: store.text(version.rules),
      lists: listsView(version.rules),
    } satisfies VersionDetail,
  );
});

historyRoutes.post("/versions/:id/restore", async (c) => {
  const options = changeOptions(c, new Parameters(c.req.url, CHANGE_PARAMETERS));
  const change = await confirming(
    options.ifMatch,
    () => restore(c.env.store, versionId(c), options),
  );
  return acknowledge<Change>(c, change);
});

historyRoutes.get("/diff", (c) => {
  const { store } = c.env;
  const query = new Parameters<keyof DiffQuery>(c.req.url, ["from", "to"]);
  const from = query.integer("from");
  const to = query.integer("to") ?? null;
  if (from === undefined) throw badRequest("Name the version to compare with, as in ?from=3.");
  const after = to === null ? store.state : store.version(to).rules;
  const diff = diffRuleSets(store, store.version(from).rules, after, store.bans.set());
  return c.json({ from, to, diff } satisfies VersionDiff);
});

historyRoutes.get("/export", (c) => {
  const withHistory = new Parameters<keyof ExportQuery>(c.req.url, ["history"]).flag(
    "history",
    true,
  );
  const lines = exportLines(c.env.store, { withHistory, withTokens: managesTokens(c) });
  return c.body(streamOf(lines), 200, {
    "Content-Type": "application/x-ndjson",
    "Content-Disposition": 'attachment; filename="ipgate-export.jsonl"',
  });
});

historyRoutes.post("/import", async (c) => {
  new Parameters(c.req.url, []);
  const { store } = c.env;
  const body = bodyOf(c.req.raw, LIMITS.exportBytes);
  const warnings = await importArchive(store, body, callerOf(c), { withTokens: managesTokens(c) });
  const { version, lists } = store.state;
  warnings.push(...lockoutWarnings(store, callerOf(c)));
  return acknowledge<Imported>(c, {
    version,
    lists: lists.length,
    bans: store.bans.count(),
    warnings,
  });
});

function managesTokens(c: Context<WriterEnv>): boolean {
  return c.var.token.scope === "admin";
}

function versionId(c: Context): number {
  return parseInteger("The version", c.req.param("id")!);
}
