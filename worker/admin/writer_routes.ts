/** The admin routes that run inside the writer. The Worker has checked the token by then. */
import { Hono } from "hono";
import { quote } from "../../src/common/quote.ts";
import { AdminError } from "../common/errors.ts";
import { policyEtag } from "../writer/records.ts";
import { banRoutes } from "./ban_routes.ts";
import { errorResponse } from "./error_response.ts";
import { historyRoutes } from "./history_routes.ts";
import { listRoutes } from "./list_routes.ts";
import { policyRoutes } from "./policy_routes.ts";
import { callerOf, type WriterEnv } from "./writer_context.ts";

export const writerRoutes: Hono<WriterEnv> = new Hono<WriterEnv>({ strict: false })
  .basePath("/_ipgate");

writerRoutes.onError(errorResponse);
writerRoutes.route("/policy", policyRoutes);
writerRoutes.route("/lists", listRoutes);
writerRoutes.route("/bans", banRoutes);
writerRoutes.route("/", historyRoutes);

writerRoutes.get("/status", (c) => {
  const { store, mirror } = c.env;
  const { state } = store;
  return c.json({
    version: state.version,
    etag: policyEtag(state),
    lists: state.lists.length,
    bans: store.bans.count(),
    failingFeeds: state.lists.filter(({ feed }) => feed?.lastError).map(({ name }) => name).sort(),
    spread: mirror.status,
    caller: callerOf(c).ip ?? null,
  });
});

writerRoutes.all("*", (c) => {
  throw new AdminError("not-found", `There is no route ${c.req.method} ${quote(c.req.path)}.`);
});
