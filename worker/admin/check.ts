import type { Context } from "hono";
import { decideRequest, explainDecision } from "../../mod.ts";
import type { Check, CheckQuery } from "../../src/api/mod.ts";
import type { Env } from "../common/env.ts";
import { AdminError } from "../common/errors.ts";
import { logFailure } from "../common/log.ts";
import { badRequest, Parameters, tryParseQueryTime } from "../common/parameters.ts";
import { catchUp, currentRules } from "../edge/current.ts";
import { latestRevision } from "../edge/writer_source.ts";
import { callerOf } from "./forward.ts";

const NAMES = ["ip", "path", "method", "host", "country", "asn", "name", "now"] as const;
const WRITER_MS = 2_000;

/** Judges a request with the very policy that this isolate enforces. */
export async function check(c: Context<{ Bindings: Env }>): Promise<Response> {
  const query = new Parameters<keyof CheckQuery>(c.req.url, NAMES);
  // A form sends its empty fields too.
  const given = (name: typeof NAMES[number]) => query.text(name)?.trim() || undefined;
  const now = given("now") ? tryParseQueryTime(given("now")!) : Date.now();
  if (now === undefined) throw badRequest("now must be a time such as 2027-01-01T00:00:00Z.");
  // The caller's own country and ASN say nothing of another address.
  const caller = callerOf(c.req.raw);
  const own = given("ip") ? {} : caller;
  const request = {
    ip: given("ip") ?? caller.ip ?? "",
    path: given("path") ?? "/",
    method: given("method") ?? "GET",
    host: given("host") ?? caller.host,
    country: given("country") ?? own.country,
    asn: given("asn") ? query.integer("asn", 2 ** 32 - 1) : own.asn,
    clientName: given("name"),
    now,
  };
  if (!request.path.startsWith("/")) throw badRequest('path must start with "/".');

  const policy = (await latestRules(c)).policyToExplain(request.ip, Date.now());
  const decision = decideRequest(policy, request);
  const { allowed, rule, reason, match, logged, limits } = explainDecision(
    policy,
    request,
    decision,
  );
  // The defaults for these two are guesses, which the operator should know of if they matter.
  const asGiven = { ...request, method: given("method"), host: given("host") };
  const { missing = [] } = explainDecision(policy, asGiven, decision);
  const needsName = request.clientName === undefined && policy.needsName(request);
  const { bans = [], code = "default" } = decision;
  const answer: Check = {
    ip: request.ip,
    allowed,
    code,
    rule,
    reason,
    match,
    logged,
    limits,
    bans,
    missing,
    needsName,
  };
  return c.json(answer);
}

/** The change that the operator wants to try may have gone through another isolate. */
async function latestRules({ env, executionCtx }: Context<{ Bindings: Env }>) {
  try {
    const revision = await latestRevision(env, WRITER_MS);
    if (revision !== undefined) await catchUp(env, executionCtx, revision);
    return await currentRules(env, executionCtx);
  } catch (error) {
    logFailure("check-failed", error);
    throw new AdminError("unavailable", "The rules could not be loaded. Try again.");
  }
}
