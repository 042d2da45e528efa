import { Hono } from "hono";
import { IPGateError, IPSet } from "../../../mod.ts";
import { ALL_BLOCKS } from "../../../src/address/special_ranges.ts";
import type {
  BanPage,
  BanQuery,
  BansAdded,
  BanSearchQuery,
  BansLifted,
  UnbanQuery,
} from "../../../src/api/mod.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest, Parameters } from "../../common/parameters.ts";
import { addBans, callerBanned } from "../bans/add.ts";
import type { BanFilter, BanTable } from "../bans/ban_table.ts";
import { planLift } from "../bans/lift.ts";
import { overriddenAllows } from "../bans/overridden_allows.ts";
import { checkPreview, isPreviewTag, previewTagOf } from "../preview_tag.ts";
import { readBans } from "./ban_input.ts";
import { acknowledge, callerOf, receiveBody, type WriterEnv } from "./context.ts";
import { banView } from "./views.ts";

const DEFAULT_PAGE = 1_000;
const MAX_COVERING_SHOWN = 100;

export const banRoutes: Hono<WriterEnv> = new Hono();

banRoutes.get("/", (c) => {
  const query = new Parameters<keyof BanSearchQuery>(c.req.url, [
    "search",
    "covering",
    "source",
    "limit",
    "offset",
  ]);
  const table = c.env.store.bans;
  const { total, bans } = table.search(
    filterOf(query, table),
    query.integer("limit", LIMITS.bansPerPage) ?? DEFAULT_PAGE,
    query.integer("offset") ?? 0,
  );
  return c.json({ total, bans: bans.map(banView) } satisfies BanPage);
});

banRoutes.post("/", async (c) => {
  const query = new Parameters<keyof BanQuery>(c.req.url, ["ip", "expires", "note", "keep-longer"]);
  const body = await receiveBody(c, LIMITS.bansBodyBytes);
  const given = { ip: query.all("ip"), expires: query.text("expires"), note: query.text("note") };
  const { bans, warnings } = readBans(body, { ...given, by: c.var.token.name }, Date.now());
  const { store } = c.env;
  const banned = IPSet.from(bans.map(({ ip }) => ip));
  // Before the write, so that a fault in finding them leaves nothing changed.
  warnings.push(...callerBanned(banned, callerOf(c).ip), ...overriddenAllows(store, banned));
  const result = addBans(store.bans, bans, query.flag("keep-longer"));
  return acknowledge<BansAdded>(c, { ...result, warnings: [...warnings, ...result.warnings] });
});

banRoutes.delete("/", async (c) => {
  const query = new Parameters<keyof UnbanQuery>(c.req.url, [
    "ip",
    "all",
    "split",
    "explain",
    "dry-run",
  ]);
  const body = await receiveBody(c, LIMITS.bansBodyBytes);
  const all = query.flag("all");
  if (all && (body.length > 0 || query.all("ip").length > 0)) {
    throw badRequest("Give either entries or the flag all, not both.");
  }
  const { store, automaticBans } = c.env;
  const table = store.bans;
  const entries = all
    ? table.overlapping(IPSet.from(ALL_BLOCKS))
    : readBans(body, { ip: query.all("ip") }, 0).bans.map(({ ip }) => ip);
  const plan = planLift(table, entries, query.flag("split"));
  const remove = plan.removed.concat(plan.split.map(({ ip }) => ip));
  const shownCovering = plan.coveredBy.slice(0, MAX_COVERING_SHOWN);
  const previewTag = () => {
    const bans = [...remove, ...shownCovering].map((ip) => previewTagOf(table.get(ip) ?? ip));
    return previewTagOf([bans, plan.coveredBy, plan.split]);
  };
  const ifMatch = c.req.header("If-Match");
  if (isPreviewTag(ifMatch)) checkPreview(ifMatch, previewTag());

  const coveredBy = () => shownCovering.flatMap((ip) => table.get(ip) ?? []).map(banView);
  const answer = {
    removed: plan.removed.length,
    missing: plan.missing,
    stillBanned: plan.stillBanned,
    ...query.flag("explain") && { coveredBy: coveredBy() },
    ...query.flag("split") && { split: plan.split },
    warnings: [],
  };
  if (query.flag("dry-run")) {
    const preview = { total: table.count(), dryRun: true, previewTag: previewTag() } as const;
    return acknowledge<BansLifted>(c, { ...answer, ...preview });
  }
  const total = store.transaction(() => {
    table.noteLifts(all ? ALL_BLOCKS : entries);
    // The client may be banned only in an isolate, which still has to hear of the lift.
    if (remove.length === 0) automaticBans.spread();
    return table.write({ remove, put: plan.put });
  });
  return acknowledge<BansLifted>(c, { ...answer, total });
});

function filterOf(query: Parameters<keyof BanSearchQuery>, table: BanTable): BanFilter {
  const source = query.oneOf("source", ["operator", "automatic"]);
  const automatic = source && source === "automatic";
  const text = query.text("search")?.trim();
  const covering = query.addresses("covering");
  if (covering && text) throw badRequest("Give either search or covering, not both.");
  const addresses = covering ?? tryAddresses(text);
  return { text, entries: addresses && table.overlapping(addresses), automatic };
}

function tryAddresses(text: string | undefined): IPSet | undefined {
  try {
    return text ? IPSet.from([text]) : undefined;
  } catch (error) {
    if (error instanceof IPGateError) return undefined;
    throw error;
  }
}
