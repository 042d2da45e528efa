import type { Context } from "hono";
import { peerAddress } from "../../mod.ts";
import { AdminError } from "../common/errors.ts";
import { logFailure } from "../common/log.ts";
import { writer } from "../common/writer_stub.ts";
import { catchUp } from "../edge/current.ts";
import { type Caller, CALLER_HEADER, REVISION_HEADER } from "../writer/caller.ts";
import type { AdminEnv } from "./authenticate.ts";

const PASSED_HEADERS = ["content-length", "if-match"];

/** Hands a call to the writer, body unread. A write is answered once this isolate enforces it. */
export async function forwardToWriter(c: Context<AdminEnv>): Promise<Response> {
  const { url, method, body } = c.req.raw;
  const headers = new Headers(
    [...c.req.raw.headers].filter(([name]) => PASSED_HEADERS.includes(name)),
  );
  const caller: Caller = { ...callerOf(c.req.raw), tokenHash: c.var.tokenHash };
  headers.set(CALLER_HEADER, encodeURIComponent(JSON.stringify(caller)));

  const lost = (error: unknown): never => {
    logFailure("writer-call-failed", error);
    throw method === "GET" || method === "HEAD"
      ? new AdminError("unavailable", "Storage did not answer. Try again.")
      : new AdminError("unconfirmed", "Contact with storage was lost. See if the change was made.");
  };
  const response = await writer(c.env).fetch(new Request(url, { method, headers, body })).catch(
    lost,
  );
  const revision = response.headers.get(REVISION_HEADER);
  if (revision === null) return new Response(response.body, response);

  const answer = new Response(await response.arrayBuffer().catch(lost), response);
  answer.headers.delete(REVISION_HEADER);
  await catchUp(c.env, c.executionCtx, Number(revision)).catch(() => {
    throw new AdminError("unconfirmed", "The change is saved, but is not in force here yet.");
  });
  return answer;
}

export function callerOf(request: Request): Caller {
  const { country, asn } = (request as { cf?: Caller }).cf ?? {};
  return { ip: peerAddress(request), host: new URL(request.url).hostname, country, asn };
}
