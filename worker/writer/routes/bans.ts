import { Hono } from "hono";
import { IPGateError, IPSet, type Warning } from "../../../mod.ts";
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
import { readBody } from "../../common/streams.ts";
import type { Ban } from "../records.ts";
import { readBans } from "./ban_input.ts";
import { acknowledge, callerOf, type WriterEnv } from "./context.ts";
import { banView } from "./views.ts";

const DEFAULT_PAGE = 1_000;

export const banRoutes: Hono<WriterEnv> = new Hono();

banRoutes.get("/", (c) => {
  const query = new Parameters<keyof BanSearchQuery>(c.req.url, ["search", "limit", "offset"]);
  const { total, bans } = c.env.store.bans.search(
    query.text("search") ?? "",
    query.integer("limit", LIMITS.bansPerPage) ?? DEFAULT_PAGE,
    query.integer("offset") ?? 0,
  );
  return c.json({ total, bans: bans.map(banView) } satisfies BanPage);
});

banRoutes.post("/", async (c) => {
  const query = new Parameters<keyof BanQuery>(c.req.url, ["ip", "expires", "note"]);
  const body = await readBody(c.req.raw, LIMITS.bansBodyBytes);
  const given = { ip: query.all("ip"), expires: query.text("expires"), note: query.text("note") };
  const bans = readBans(body, given, Date.now());
  const warnings = ownBan(bans, callerOf(c).ip);
  return acknowledge<BansAdded>(c, { ...c.env.store.bans.add(bans), warnings });
});

banRoutes.delete("/", async (c) => {
  const query = new Parameters<keyof UnbanQuery>(c.req.url, ["ip", "all"]);
  const body = await readBody(c.req.raw, LIMITS.bansBodyBytes);
  const all = query.flag("all");
  if (all && (body.length > 0 || query.all("ip").length > 0)) {
    throw badRequest("Give either entries or the flag all, not both.");
  }
  const table = c.env.store.bans;
  const entries = all
    ? Array.from(table.expiries(), ([ip]) => ip)
    : readBans(body, { ip: query.all("ip") }, 0).map(({ ip }) => ip);
  const result = table.remove(entries);
  return acknowledge<BansLifted>(c, {
    ...result,
    stillBanned: touching(entries, table.set()),
    warnings: [],
  });
});

function ownBan(bans: Ban[], caller: string | undefined): Warning[] {
  try {
    if (!caller || !IPSet.from(bans.map(({ ip }) => ip)).has(caller)) return [];
  } catch (error) {
    if (error instanceof IPGateError) return [];
    throw error;
  }
  const message = `These bans cover your own address, ${caller}. The admin API stays open to you.`;
  return [{ code: "self-lockout", message }];
}

/** The entries that share an address with `set`, found by halving so that none costs a full pass. */
function touching(entries: string[], set: IPSet): string[] {
  const shared = set.intersection(IPSet.from(entries));
  if (shared.isEmpty) return [];
  if (entries.length === 1) return entries;
  const middle = entries.length >> 1;
  return [entries.slice(0, middle), entries.slice(middle)].flatMap((half) =>
    touching(half, shared)
  );
}
