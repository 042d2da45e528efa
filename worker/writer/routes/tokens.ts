import { Hono } from "hono";
import {
  TOKEN_SCOPES,
  type TokenCreated,
  type TokenRequest,
  type TokenRevoked,
  type Tokens,
} from "../../../src/api/mod.ts";
import { quote } from "../../../src/common/quote.ts";
import { badRequest, checkName, Parameters } from "../../common/parameters.ts";
import { parseJson, readBody, textOf } from "../../common/streams.ts";
import { ADMIN, hashToken } from "../../common/tokens.ts";
import { acknowledge, type WriterEnv } from "./context.ts";
import { tokenView } from "./views.ts";

const MAX_BODY_BYTES = 2 ** 16;

export const tokenRoutes: Hono<WriterEnv> = new Hono();

tokenRoutes.get(
  "/",
  (c) => c.json({ tokens: c.env.store.tokens.all.map(tokenView) } satisfies Tokens),
);

tokenRoutes.post("/", async (c) => {
  new Parameters(c.req.url, []);
  const request = readRequest(await readBody(c.req.raw, MAX_BODY_BYTES));
  const { store, mintToken } = c.env;
  // A token names the first revision that knows it, so it is made again if one passed meanwhile.
  for (;;) {
    const { revision } = store;
    const token = await mintToken(revision + 1);
    const record = { ...request, hash: await hashToken(token), created: Date.now() };
    if (store.revision !== revision) continue;
    store.tokens.add(record);
    return acknowledge<TokenCreated>(c, { token, ...tokenView(record), warnings: [] });
  }
});

tokenRoutes.delete("/:name", (c) => {
  new Parameters(c.req.url, []);
  const name = c.req.param("name");
  c.env.store.tokens.revoke(name);
  return acknowledge<TokenRevoked>(c, { revoked: name, warnings: [] });
});

function readRequest(body: Uint8Array): TokenRequest {
  const example = 'Send {"name": "fail2ban", "scope": "bans"}.';
  const { name, scope, ...unknown } = Object(parseJson(textOf(body)));
  if (typeof name !== "string") throw badRequest(`The token needs a name. ${example}`);
  for (const field in unknown) throw badRequest(`The field ${quote(field)} is unknown. ${example}`);
  checkName(name, "token");
  if (name.toLowerCase() === ADMIN.name) throw badRequest("The name admin stands for ADMIN_TOKEN.");
  if (!TOKEN_SCOPES.includes(scope)) {
    throw badRequest(`The scope must be one of ${TOKEN_SCOPES.join(", ")}.`);
  }
  return { name, scope };
}
