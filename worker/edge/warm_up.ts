/**
 * V8 compiles a function when it is first called, which would be most of a first request's CPU time.
 * Cloudflare gives a request as little as 10 ms, but an isolate's start-up a second. So a made-up
 * request is judged at start-up, by made-up rules, on objects that are then thrown away.
 */
import { Hono } from "hono";
import { IPSet, parsePolicy } from "../../mod.ts";
import { BANS, withBanRule } from "../../src/policy/bans/ban_rule.ts";
import { compilePolicy } from "../../src/policy/compiled/compile.ts";
import type { Env } from "../common/env.ts";
import { LoadedRules } from "../snapshot/loaded_rules.ts";
import { decodeSnapshot, emptySnapshot, encodeSnapshot } from "../snapshot/snapshot.ts";
import { BatchBuilder } from "../stats/batch_builder.ts";
import { Gateway } from "./gateway.ts";

const RULES = "deny 192.0.2.0/24\ndeny all path /admin/*";

/** Nothing here may make a body, set a timer or do I/O: start-up forbids them. */
export async function warmUp(
  router: { match(method: string, path: string): unknown },
): Promise<void> {
  router.match("GET", "/");

  const text = new TextEncoder().encode(RULES);
  const policy = withBanRule(parsePolicy(text, { lists: { [BANS]: IPSet.empty } }));
  const compiled = compilePolicy(policy, text);
  const stored = await encodeSnapshot({ ...emptySnapshot(), policy: "", text, compiled });
  const rules = new LoadedRules(await decodeSnapshot(stored), new Map());

  const env = { RULES: {}, WRITER: {}, LIMITER: {}, ORIGIN: "https://origin.invalid" };
  const gateway = new Gateway(env as Env, {
    rules: () => Promise.resolve(rules),
    send: () => Promise.resolve(new Response()),
  });
  const headers = { "cf-connecting-ip": "198.51.100.1" };
  const request = new Request("https://site.invalid/", { headers });
  await new Hono().all("*", (c) => gateway.handle(c.req.raw, { waitUntil() {} })).fetch(request);

  const verdict = {
    ...rules.policy.decide({ ip: "2001:db8::1" }),
    ip: "198.51.100.1",
    refusal: null,
  };
  new BatchBuilder(true).add(verdict, request, 0);
}
