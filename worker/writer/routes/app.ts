/** The admin routes that run inside the writer. The Worker has checked the token by then. */
import { Hono } from "hono";
import type { Status } from "../../../src/api/mod.ts";
import { quote } from "../../../src/common/quote.ts";
import { errorResponse } from "../../common/error_response.ts";
import { AdminError } from "../../common/errors.ts";
import { policyEtag } from "../records.ts";
import { banRoutes } from "./bans.ts";
import { callerOf, type WriterEnv } from "./context.ts";
import { historyRoutes } from "./history.ts";
import { listRoutes } from "./lists.ts";
import { policyRoutes } from "./policy.ts";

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
  return c.json(
    {
      version: state.version,
      etag: policyEtag(state),
      lists: state.lists.length,
      bans: store.bans.count(),
      failingFeeds: state.lists.filter(({ feed }) => feed?.lastError).map(({ name }) => name)
        .sort(),
      spread: mirror.status,
      caller: callerOf(c).ip ?? null,
      token: { name: "admin", scope: "admin" },
    } satisfies Status,
  );
});

writerRoutes.all("*", (c) => {
  throw new AdminError("not-found", `There is no route ${c.req.method} ${quote(c.req.path)}.`);
});
