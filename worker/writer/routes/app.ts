/** The admin routes that run inside the writer. The Worker has checked ADMIN_TOKEN by then. */
import { Hono } from "hono";
import type { Status } from "../../../src/api/mod.ts";
import { quote } from "../../../src/common/quote.ts";
import { errorResponse } from "../../common/error_response.ts";
import { AdminError } from "../../common/errors.ts";
import { policyEtag } from "../records.ts";
import { authorize, identify } from "../scopes.ts";
import { banRoutes } from "./bans.ts";
import { callerOf, type WriterEnv } from "./context.ts";
import { historyRoutes } from "./history.ts";
import { listRoutes } from "./lists.ts";
import { policyRoutes, translate } from "./policy.ts";
import { refusalPageRoutes } from "./refusal_page.ts";
import { syncRoutes } from "./sync.ts";
import { tokenRoutes } from "./tokens.ts";

export const writerRoutes: Hono<WriterEnv> = new Hono<WriterEnv>({ strict: false })
  .basePath("/_ipgate");

writerRoutes.onError(errorResponse);
writerRoutes.use((c, next) => {
  const token = identify(c.env.store.tokens, callerOf(c));
  c.set("token", authorize(token, c.req.method, c.req.path));
  return next();
});
writerRoutes.post("/translate", translate);
writerRoutes.route("/tokens", tokenRoutes);
writerRoutes.route("/refusal-page", refusalPageRoutes);
writerRoutes.route("/sync", syncRoutes);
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
      token: c.var.token,
    } satisfies Status,
  );
});

writerRoutes.all("*", (c) => {
  throw new AdminError("not-found", `There is no route ${c.req.method} ${quote(c.req.path)}.`);
});
