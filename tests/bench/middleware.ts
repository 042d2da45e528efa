// `ipGate` beside Hono's `ipRestriction`, and `nodeGate` beside express-ipfilter, each in an app that
// takes whole requests.

import { IncomingMessage, ServerResponse } from "node:http";
import express from "express";
import { IpFilter } from "express-ipfilter";
import { Hono } from "hono";
import { ipRestriction } from "hono/ip-restriction";
import { ipGate, Policy } from "../../mod.ts";
import { nodeGate } from "../../src/adapters/node.ts";
import { allocatedBlocks, cidrOf, queriesFrom } from "./data.ts";
import { count, race, seededRandom, speedUpRow } from "./harness.ts";

const RULES = 10;
const REQUESTS = 20_000;
const EXPRESS_REQUESTS = 2000;

export async function* run() {
  const blocks = allocatedBlocks(4);
  yield* inHono(blocks);
  for (const rules of [RULES, 10_000]) yield await inExpress(blocks, rules);
}

/** The app is called as its server would call it, with no socket behind the request. */
async function inExpress(blocks, rules) {
  const [denied, others] = [blocks.slice(0, rules), blocks.slice(rules)];
  const denyList = denied.map((block) => cidrOf(block, 4));
  const serve = (middleware) => {
    const app = express().use(middleware, (_req, res) => res.end())
      .use((_error, _req, res, _next) => res.status(403).end());
    return (remoteAddress) => {
      const req = new IncomingMessage({ remoteAddress });
      Object.assign(req, { method: "GET", url: "/shop/basket", headers: { host: "localhost" } });
      const res = new ServerResponse(req);
      return new Promise((resolve) => {
        res.end = () => resolve(res.statusCode);
        app(req, res);
      });
    };
  };
  const clients = queriesFrom([denied, others], 4, seededRandom(rules)).slice(0, EXPRESS_REQUESTS);
  const times = await race(clients, {
    ipgate: serve(nodeGate(new Policy(denyList.map((cidr) => `deny ${cidr}`)))),
    "express-ipfilter": serve(IpFilter(denyList, { log: false })),
  }, 7);
  const work = `\`nodeGate\` with ${count(rules)} rules in an Express app, hits and misses`;
  return speedUpRow(work, times, 1);
}

async function* inHono(blocks) {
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
