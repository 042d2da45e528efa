/**
 * V8 compiles a function when it is first called, which would be most of a first request's CPU time.
 * Cloudflare gives a request as little as 10 ms, but an isolate's start-up a second. So made-up rules
 * are loaded at start-up and judge made-up requests, on objects that are then thrown away.
 */
import { Hono } from "hono";
import { IPSet, parsePolicy } from "../../mod.ts";
import { BanIndex } from "../../src/policy/bans/ban_index.ts";
import { BANS, withBanRule } from "../../src/policy/bans/ban_rule.ts";
import { compilePolicy } from "../../src/policy/compiled/compile.ts";
import type { Env } from "../common/env.ts";
import { refreshMs } from "../common/settings.ts";
import { LoadedRules } from "../snapshot/loaded_rules.ts";
import { emptySnapshot, encodeSnapshot } from "../snapshot/snapshot.ts";
import { BatchBuilder } from "../stats/batch_builder.ts";
import { resemblesAdminPath } from "./admin_path.ts";
import { Gateway } from "./gateway.ts";
import { openList, readSnapshot } from "./stored_values.ts";

const RULES = `
allow 203.0.113.0/24 2001:db8:1::/48 path /admin/* method GET
deny all path /admin/* *.env
deny list sample
deny 192.0.2.0/24 2001:db8:2::/48
deny country T1 host site.invalid`;

/** The rules allow both, since a refusal would be logged. */
const VISITS = [["198.51.100.1", "/"], ["2001:db8:1::1", "/admin/a%20b?c"]];

/**
 * Enough to fill V8's young generation once. Its first collection copies all that the modules have
 * made, and would otherwise be a third of the first request's time.
 */
const ROUNDS = 25;

const ENV = { RULES: {}, WRITER: {}, LIMITER: {}, ORIGIN: "https://origin.invalid" } as Env;

/** Nothing here may make a body, set a timer or do I/O: start-up forbids them. */
export async function warmUp(
  router: { match(method: string, path: string): unknown },
): Promise<void> {
  refreshMs(ENV);
  const rules = await loadSample();
  const gateway = new Gateway(ENV, {
    rules: () => Promise.resolve(rules),
    send: () => Promise.resolve(new Response()),
  });
  const app = new Hono().all("*", (c) => gateway.handle(c.req.raw, c.executionCtx));
  const ctx = { waitUntil() {}, passThroughOnException() {}, props: {} };

  for (let visit = 0; visit < ROUNDS * VISITS.length; visit++) {
    const [ip, path] = VISITS[visit % VISITS.length];
    router.match("GET", path);
    resemblesAdminPath(path);
    const headers = { "cf-connecting-ip": ip, "user-agent": "ipgate, warming up" };
    const request = new Request(`https://site.invalid${path}`, { headers });
    const response = await app.fetch(request, ENV, ctx);
    if (!response.ok) throw new Error(`${ip} was answered with ${response.status}`);
    const verdict = { ...rules.policy.decide({ ip }), ip, refusal: null };
    new BatchBuilder(true).add(verdict, request, 0);
  }
}

/** Rules, a list and bans, stored and read back as they are through KV. */
async function loadSample(): Promise<LoadedRules> {
  const sample = IPSet.from(["198.51.100.128/25", "2001:db8:3::/48"]);
  const list = sample.toBytes();
  const text = new TextEncoder().encode(RULES);
  const policy = withBanRule(parsePolicy(text, { lists: { sample, [BANS]: IPSet.empty } }));
  const stored = await encodeSnapshot({
    ...emptySnapshot(),
    policy: "",
    text,
    compiled: compilePolicy(policy, text),
    lists: [{ name: "sample", hash: "", bytes: list.length }],
    bans: new BanIndex().with({ put: [["198.51.100.2", null]] }).toBytes(),
  });
  const stream = new ReadableStream({
    type: "bytes",
    start(controller) {
      controller.enqueue(stored);
      controller.close();
    },
  });
  return new LoadedRules((await readSnapshot(stream, -1))!, new Map([["", openList(list)]]));
}
