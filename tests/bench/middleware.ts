// `ipGate` beside Hono's `ipRestriction`, each in an app that takes whole requests.

import { Hono } from "hono";
import { ipRestriction } from "hono/ip-restriction";
import { ipGate, Policy } from "../../mod.ts";
import { allocatedBlocks, cidrOf, queriesFrom } from "./data.ts";
import { race, seededRandom, speedUpRow } from "./harness.ts";

const RULES = 10;
const REQUESTS = 20_000;

export async function* run() {
  const blocks = allocatedBlocks(4);
  const [denied, others] = [blocks.slice(0, RULES), blocks.slice(RULES)];
  const denyList = denied.map((block) => cidrOf(block, 4));
  const policy = new Policy(denyList.map((cidr) => `deny ${cidr}`));
  const request = new Request("http://localhost/shop/basket");
  const serve = (middleware) => {
    const app = new Hono().use(middleware).get("*", (c) => c.text("ok"));
    return { call: (env) => app.fetch(request, env), answer: (response) => response.status };
  };

  for (
    const [traffic, groups] of [["all allowed", [others]], ["hits and misses", [denied, others]]]
  ) {
    // What Deno.serve passes beside the request.
    const connections = queriesFrom(groups, 4, seededRandom(RULES)).slice(0, REQUESTS)
      .map((hostname) => ({ remoteAddr: { transport: "tcp", hostname, port: 50000 } }));
    const times = await race(connections, {
      ipgate: serve(ipGate(policy)),
      ipRestriction: serve(ipRestriction((c) => c.env.remoteAddr.hostname, { denyList })),
    });
    yield speedUpRow(`\`ipGate\` with 10 rules in a Hono app, ${traffic}`, times, 1);
  }
}
