/** The operator's own refusal page. Like bans, it makes no version and no restore changes it. */
import { Hono } from "hono";
import type { Written } from "../../../src/api/mod.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { reviewRefusalPage } from "../../common/page_template.ts";
import { badRequest, Parameters } from "../../common/parameters.ts";
import { textOf } from "../../common/streams.ts";
import { hashOf } from "../../snapshot/hash.ts";
import { isUnicode } from "../encoding.ts";
import { acknowledge, receiveBody, type WriterEnv } from "./context.ts";

export const refusalPageRoutes: Hono<WriterEnv> = new Hono();

refusalPageRoutes.use((c, next) => {
  new Parameters(c.req.url, []);
  return next();
});

// As plain text, since it would otherwise run beside the dashboard.
refusalPageRoutes.get("/", async (c) => {
  const html = c.env.store.refusalPage;
  if (html === undefined) throw new AdminError("not-found", "The built-in refusal page is in use.");
  return c.text(html, 200, { ETag: `"${await hashOf(new TextEncoder().encode(html))}"` });
});

refusalPageRoutes.put("/", async (c) => {
  const html = readPage(await receiveBody(c, LIMITS.refusalPageBytes));
  c.env.store.setRefusalPage(html);
  return acknowledge<Written>(c, { warnings: reviewRefusalPage(html) });
});

refusalPageRoutes.delete("/", (c) => {
  c.env.store.setRefusalPage(undefined);
  return acknowledge<Written>(c, { warnings: [] });
});

function readPage(body: Uint8Array): string {
  const html = textOf(body);
  if (html.trim() === "") {
    throw badRequest("The page is empty. To go back to the built-in one, delete yours.");
  }
  // Among other encodings the decoder can only guess, and visitors would see a wrong guess.
  if (!isUnicode(body, html)) throw badRequest("The page is not in UTF-8. Save it as UTF-8.");
  return html;
}
