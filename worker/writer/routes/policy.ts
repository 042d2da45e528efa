import { Hono } from "hono";
import type { Published, PublishQuery } from "../../../src/api/mod.ts";
import { LIMITS } from "../../common/limits.ts";
import { Parameters } from "../../common/parameters.ts";
import { readBody } from "../../common/streams.ts";
import { publish } from "../changes.ts";
import { policyEtag } from "../records.ts";
import { acknowledge, CHANGE_PARAMETERS, changeOptions, type WriterEnv } from "./context.ts";
import { POLICY_FORMATS, readPolicy } from "./policy_input.ts";

export const policyRoutes: Hono<WriterEnv> = new Hono();

policyRoutes.get("/", (c) => {
  const { store } = c.env;
  const { state } = store;
  return c.text(store.text(state), 200, { ETag: policyEtag(state) });
});

policyRoutes.put("/", async (c) => {
  const query = new Parameters<keyof PublishQuery>(c.req.url, [
    ...CHANGE_PARAMETERS,
    "format",
    "allow-empty",
  ]);
  const options = { ...changeOptions(c, query), allowEmpty: query.flag("allow-empty") };
  const format = query.oneOf("format", POLICY_FORMATS) ?? "rules";
  const { text, warnings } = readPolicy(await readBody(c.req.raw, LIMITS.policyBytes), format);

  const outcome = await publish(c.env.store, c.env.feeds, text, options);
  c.header("ETag", outcome.etag);
  return acknowledge<Published>(c, {
    ...outcome,
    warnings: [...warnings, ...outcome.warnings],
    ...format !== "rules" && { text },
  });
});
