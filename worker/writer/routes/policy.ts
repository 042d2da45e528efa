import { type Context, Hono } from "hono";
import type {
  ExceptionQuery,
  Published,
  PublishQuery,
  TranslateQuery,
  Translation,
} from "../../../src/api/mod.ts";
import { clip } from "../../../src/common/quote.ts";
import { discard } from "../../../src/common/scratch.ts";
import { LIMITS } from "../../common/limits.ts";
import { badRequest, Parameters } from "../../common/parameters.ts";
import { textOf } from "../../common/streams.ts";
import { withException } from "../changes/exceptions.ts";
import { publish } from "../changes/publish.ts";
import { confirming } from "../preview_tag.ts";
import { policyEtag } from "../records.ts";
import {
  acknowledge,
  CHANGE_PARAMETERS,
  changeOptions,
  receiveBody,
  type WriterEnv,
} from "./context.ts";
import { POLICY_FORMATS, readPolicy } from "./policy_input.ts";

const TRANSLATE_PARAMETERS = ["format", "base", "partial"] as const;

export const policyRoutes: Hono<WriterEnv> = new Hono();

policyRoutes.get("/", (c) => {
  const { store } = c.env;
  const { state } = store;
  return c.text(store.text(state), 200, { ETag: policyEtag(state) });
});

policyRoutes.put("/", async (c) => {
  const query = new Parameters<keyof PublishQuery>(c.req.url, [
    ...CHANGE_PARAMETERS,
    ...TRANSLATE_PARAMETERS,
    "allow-empty",
    "skip-unchanged",
  ]);
  const options = {
    ...changeOptions(c, query),
    allowEmpty: query.flag("allow-empty"),
    skipUnchanged: query.flag("skip-unchanged"),
  };
  const format = query.oneOf("format", POLICY_FORMATS) ?? "rules";
  const { text, warnings } = await readRules(c, query);

  const { store, feeds } = c.env;
  const change = await confirming(options.ifMatch, () => publish(store, feeds, text, options));
  c.header("ETag", change.etag);
  if (format === "rules") return acknowledge<Published>(c, change);
  return acknowledge<Published>(c, {
    ...change,
    warnings: [...warnings, ...change.warnings],
    text,
  });
});

policyRoutes.post("/exceptions", async (c) => {
  const query = new Parameters<keyof ExceptionQuery>(c.req.url, [...CHANGE_PARAMETERS, "ip"]);
  const options = changeOptions(c, query);
  const freed = query.addresses("ip");
  if (!freed) throw badRequest("Name the client, as in ?ip=203.0.113.9.");
  const rule = textOf(await receiveBody(c, LIMITS.policyBytes));

  const { store, feeds } = c.env;
  const published = await confirming(options.ifMatch, async () => {
    const basedOn = policyEtag(store.state);
    const text = withException(store, rule, freed);
    const summary = `Excepted ${clip(String(freed))} from a rule`;
    const edit = { ...options, basedOn, summary, skipUnchanged: true };
    return { ...await publish(store, feeds, text, edit), text };
  });
  return acknowledge<Published>(c, published);
});

/** `POST /translate`. */
export async function translate(c: Context<WriterEnv>): Promise<Response> {
  const query = new Parameters<keyof TranslateQuery>(c.req.url, TRANSLATE_PARAMETERS);
  if (!query.text("format")) throw badRequest("Name the body's format, as in ?format=nginx.");
  return c.json(await readRules(c, query));
}

async function readRules(
  c: Context<WriterEnv>,
  query: Parameters<keyof TranslateQuery>,
): Promise<Translation> {
  const format = query.oneOf("format", POLICY_FORMATS);
  const options = { format, base: query.text("base"), partial: query.flag("partial") };
  const body = await receiveBody(c, LIMITS.policyBytes);
  const translation = readPolicy(body, options);
  discard(body);
  return translation;
}
