import type { Context, MiddlewareHandler } from "hono";
import { timingSafeEqual } from "hono/utils/buffer";
import { withTimeout } from "../../src/common/timeout.ts";
import type { Env } from "../common/env.ts";
import { AdminError } from "../common/errors.ts";
import { logFailure } from "../common/log.ts";
import { adminToken } from "../common/settings.ts";
import { hashToken, isWellFormed, sealedRevision } from "../common/tokens.ts";
import { writer } from "../common/writer_stub.ts";
import { currentRules } from "../edge/current.ts";
import { authorize, unauthorized } from "../writer/scopes.ts";

/** `tokenHash` is that of a named token, which only the writer can confirm. */
export type AdminEnv = { Bindings: Env; Variables: { tokenHash?: string } };

const WRITER_MS = 10_000;

// Hono's bearerAuth answers 400 to tokens with characters that a password manager would choose.
export const requireToken: MiddlewareHandler<AdminEnv> = async (c, next) => {
  const given = /^Bearer +(.+)$/i.exec(c.req.header("Authorization") ?? "")?.[1];
  if (!given) throw unauthorized();
  if (!await timingSafeEqual(adminToken(c.env), given)) {
    c.set("tokenHash", await screenToken(c, given));
  }
  await next();
};

/** For the routes that do not go through the writer: asks it, so that a revocation holds at once. */
export const confirmToken: MiddlewareHandler<AdminEnv> = async (c, next) => {
  const { tokenHash } = c.var;
  if (tokenHash !== undefined) {
    const token = await withTimeout(writer(c.env).identify(tokenHash), WRITER_MS).catch(unchecked);
    authorize(token, c.req.method, c.req.path);
  }
  await next();
};

/** Gives the hash of a token that is worth a call to the writer, and throws for any other. */
async function screenToken(c: Context<AdminEnv>, token: string): Promise<string> {
  if (!await isWellFormed(token)) throw unauthorized();
  const hash = await hashToken(token);
  const madeAt = sealedRevision(c.env, token);
  const rules = await Promise.resolve(currentRules(c.env, c.executionCtx)).catch(unchecked);
  const isNewerThanRules = madeAt !== undefined && madeAt > rules.revision;
  if (isNewerThanRules || rules.notices.tokenHashes?.includes(hash)) return hash;
  throw unauthorized();
}

function unchecked(error: unknown): never {
  logFailure("token-check-failed", error);
  throw new AdminError("unavailable", "The token could not be checked. Try again.");
}
