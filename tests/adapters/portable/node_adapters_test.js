import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import http2 from "node:http2";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import connect from "connect";
import express from "express";
import Fastify from "fastify";
import { parsePolicy, verdictOf } from "ipgate";
import { fastifyGate } from "ipgate/fastify";
import { nodeGate } from "ipgate/node";
import { replay, REQUESTS, RULES, statusFor } from "./requests.js";
import { listen, open, send, SERVERS, statusOf, until } from "./servers.js";

const hello = (req, res) => res.end(`Hello, ${verdictOf(req).ip}`);
const BOTH_OPTIONS = "option ignore-path-case\noption ignore-final-slash\n";
const rules = (text) => parsePolicy(BOTH_OPTIONS + text);
const UPGRADE = { connection: "upgrade", upgrade: "websocket" };

for (const [name, serverFor] of Object.entries(SERVERS)) {
  test(`${name} gives the statuses of the table, and reports nothing`, async (t) => {
    const errors = [];
    const options = {
      trustedHops: 1,
      locate: (_ip, req) => ({ country: req.headers["x-country"] }),
      onError: (error) => errors.push(error),
    };
    const answer = (req, res) => res.writeHead(statusFor(req.url)).end();
    const site = await listen(t, serverFor(parsePolicy(RULES), options, answer));
    assert.deepEqual(await replay((line, headers) => statusOf(site, line, headers)), REQUESTS);
    assert.deepEqual(errors, []);
  });

  test(`${name} judges the peer, and the path in any form of request line`, async (t) => {
    const policy = rules(
      "deny all path /admin/* /é\ndeny all host a.test\nallow loopback\ndefault deny",
    );
    const site = await listen(t, serverFor(policy, {}, hello));
    const forged = await send(site, "GET /", { "x-forwarded-for": "192.0.2.1" });
    assert.match(forged.text, /Hello, 127.0.0.1$/);
    const refused = await send(site, "GET /admin");
    assert.match(refused.text, /^HTTP\/1.1 403.*cache-control: no-store.*\r\n\r\nForbidden\n$/is);
    assert.equal(await statusOf(site, "GET /", { host: "a/admin?" }), 400);
    // The parser may refuse raw bytes itself.
    assert.ok([400, 403].includes(await statusOf(site, "GET /é")));
    // Under Deno, Fastify's server cannot parse a whole URL in the request line, guarded or not.
    if (name === "Fastify" && globalThis.Deno) return;
    assert.equal(await statusOf(site, "GET http://site.test/admin/x"), 403);
    assert.equal(await statusOf(site, "GET http://a.test/"), 403);
    assert.equal(await statusOf(site, "GET http://site.test/", { host: "a.test" }), 403);
    assert.equal(await statusOf(site, "GET http://site.test/x"), 200);
    assert.equal(await statusOf(site, "GET http://user@site.test/x"), 400);
  });

  test(`${name} holds a slot until the response ends or the client leaves`, async (t) => {
    const held = [];
    const handler = (req, res) => req.url === "/hold" ? held.push(res) : res.end();
    const site = await listen(t, serverFor(rules("limit all concurrent 1"), {}, handler));
    for (const end of [(res) => res.end(), (_res, socket) => socket.destroy()]) {
      const socket = open(site, "GET /hold").resume();
      await until(() => held.length > 0);
      assert.equal(await statusOf(site, "GET /"), 429);
      end(held.pop(), socket);
      await until(async () => await statusOf(site, "GET /") === 200);
    }
  });

  test(`${name} frees the slot of a client that left while it was being judged`, async (t) => {
    const onAllowed = async (_verdict, req) => {
      if (req.url !== "/leave") return;
      leaver.destroy();
      await new Promise((resolve) => req.socket.once("close", resolve));
    };
    const seen = [];
    const handler = (req, res) => seen.push(req.url) && req.url === "/" && res.end();
    const site = await listen(
      t,
      serverFor(rules("limit all concurrent 1"), { onAllowed }, handler),
    );
    const leaver = open(site, "GET /leave");
    await until(() => seen.length > 0);
    assert.equal(await statusOf(site, "GET /"), 200);
  });

  test(`${name} calls the hooks, and nothing that they do lets a refused client in`, async (t) => {
    const [errors, bans] = [[], []];
    const replies = {
      "/response": () =>
        Response.json({ no: 1 }, { status: 451, headers: { "set-cookie": "a=1" } }),
      "/own": (res) => res.raw ? res.code(418).send("own") : res.writeHead(418).end("own"),
      "/throws": () => Promise.reject(new Error("broken")),
      "/used": async () => {
        const response = new Response("read");
        await response.text();
        return response;
      },
      "/true": () => true,
    };
    const options = {
      onRefused: (_verdict, req, res) => replies[req.url]?.(res),
      onBan: (ban, req) => bans.push([ban.client, req.url]),
      onError: (error) => errors.push(error),
    };
    const site = await listen(
      t,
      serverFor(rules("ban all path /trap for 1h\ndefault deny"), options, hello),
    );
    assert.match((await send(site, "GET /response")).text, / 451 .*set-cookie: a=1.*\{"no":1\}/is);
    assert.match((await send(site, "GET /own")).text, / 418 .*own/s);
    for (const path of ["/throws", "/used", "/true", "/trap"]) {
      assert.equal(await statusOf(site, `GET ${path}`), 403, path);
    }
    assert.deepEqual([errors.length, bans], [2, [["127.0.0.1", "/trap"]]]);
  });

  test(`${name} shows a refused request to the application, and sends none of its answer`, async (t) => {
    const seen = [];
    const handler = (req, res) => {
      res.setHeader("x-secret", "secret").writeHead(200).write("secret");
      res.end("secret", () => seen.push(verdictOf(req).allowed));
    };
    const site = await listen(
      t,
      serverFor(rules("default deny"), { continues: () => true }, handler),
    );
    const { status, text } = await send(site, "GET /");
    assert.deepEqual([status, text.includes("secret"), seen], [403, false, [false]]);
  });

  test(`${name} answers 503 when its source fails`, async (t) => {
    const source = () => Promise.reject(new Error("broken"));
    const site = await listen(t, serverFor(source, { onError() {} }, hello));
    assert.equal(await statusOf(site, "GET /"), 503);
  });

  test(`${name} believes a proxy on a unix socket only when told to`, async (t) => {
    const folder = mkdtempSync(join(tmpdir(), "ipgate-"));
    t.after(() => rmSync(folder, { recursive: true, force: true }));
    const codes = [];
    const statuses = [];
    const onError = ({ code }) => codes.push(code);
    const choices = [{ trustedHops: 1 }, { trustedProxies: ["unix"] }, { trustedProxies: ["::1"] }];
    for (const [at, options] of choices.entries()) {
      const server = serverFor(
        rules("allow 192.0.2.1\ndefault deny"),
        { ...options, onError },
        hello,
      );
      const site = await listen(t, server, join(folder, `${at}.sock`));
      statuses.push(await statusOf(site, "GET /", { "x-forwarded-for": "192.0.2.1" }));
      assert.equal(await statusOf(site, "GET /"), 403);
    }
    assert.deepEqual([statuses, codes], [[200, 200, 403], ["untrusted-header"]]);
  });
}

test("mounted on a sub-path, the guard judges the whole path", async (t) => {
  const gate = nodeGate(rules("deny all path /api/admin/*"));
  const apps = [
    express().use("/api", gate, hello),
    express().use("/api", express.Router().use(gate, hello)),
    express().use("/api", express().use(gate, hello)),
    connect().use("/api", gate).use("/api", hello),
  ];
  for (const app of apps) {
    const site = await listen(t, createServer(app));
    assert.equal(await statusOf(site, "GET /api/admin/users"), 403);
    assert.equal(await statusOf(site, "GET /API/admin"), 403);
    assert.equal(await statusOf(site, "GET /api/users"), 200);
  }
});

test("an upgrade is refused on its socket, or holds a slot until that closes", async (t) => {
  const onRefused = (_verdict, req, res) => req.url === "/own" && res.writeHead(418).end();
  const gate = nodeGate(rules("deny all path /no /own\nlimit all concurrent 1"), { onRefused });
  const server = createServer().on("upgrade", (req, socket) => {
    gate(req, socket, () => {
      socket.write("HTTP/1.1 101 Switching Protocols\r\nupgrade: websocket\r\n\r\n");
      if (req.url === "/once") socket.end();
      socket.on("end", () => socket.end()).resume();
    });
  });
  const site = await listen(t, server);
  assert.match((await send(site, "GET /no", UPGRADE)).text, /^HTTP\/1.1 403.*Forbidden\n$/s);
  assert.equal(await statusOf(site, "GET /own", UPGRADE), 418);
  const socket = open(site, "GET /", UPGRADE);
  assert.match(String(await once(socket, "data")), /^HTTP\/1.1 101/);
  assert.equal(await statusOf(site, "GET /once", UPGRADE), 429);
  socket.destroy();
  await until(async () => await statusOf(site, "GET /once", UPGRADE) === 101);
});

test("over HTTP/2 the authority is the host, and answers are counted", async (t) => {
  const gate = nodeGate(rules("deny all host a.test\nban all response 401 for 1h"));
  const server = http2.createServer((req, res) =>
    gate(req, res, () => Object.assign(res, { statusCode: statusFor(req.url) }).end())
  );
  const { port } = await listen(t, server);
  const client = http2.connect(`http://127.0.0.1:${port}`).on("error", () => {});
  const status = async (headers) =>
    (await once(client.request(headers).resume(), "response"))[0][":status"];
  assert.equal(await status({ ":authority": "a.test" }), 403);
  assert.equal(await status({}), 200);
  assert.equal(await status({ ":path": "/login" }), 401);
  await until(async () => await status({}) === 403);
  await new Promise((resolve) => client.close(resolve));
});

test("Fastify's guard covers earlier routes, other plugins and unknown paths", async () => {
  const fastify = Fastify();
  fastify.addHook(
    "onSend",
    async (_request, reply) => void await reply.header("x-hook", "ran").raw,
  );
  fastify.get("/early", (request) => verdictOf(request).ip);
  fastify.register(async (child) => void await child.get("/child", () => "hi").prefix);
  await fastify.register(fastifyGate, { source: rules("deny 192.0.2.7") });
  for (const url of ["/early", "/child", "/unknown"]) {
    const { statusCode, headers } = await fastify.inject({ url, remoteAddress: "192.0.2.7" });
    assert.deepEqual([statusCode, headers["x-hook"]], [403, "ran"], url);
  }
  assert.equal((await fastify.inject({ url: "/early", remoteAddress: "::1" })).body, "::1");
  await fastify.close();
  await assert.rejects(async () => await Fastify().register(fastifyGate, {}), /needs a policy/);
});

/** What `onError` hears during two requests, from an app that `build(source, options)` makes. */
async function reports(t, text, build, options = {}) {
  const messages = [];
  const onError = ({ message }) => messages.push(message);
  const site = await listen(t, build(parsePolicy(text), { ...options, onError }, hello));
  for (let n = 0; n < 2; n++) await statusOf(site, "GET /", { "x-forwarded-for": "192.0.2.1" });
  return messages;
}

const expressWith = (...settings) => (source, options) =>
  createServer(
    settings.reduce((app, name) => app.enable(name), express()).use(
      nodeGate(source, options),
      hello,
    ),
  );

const fastifyWith = (settings) => async (source, options) => {
  const fastify = Fastify(settings);
  await fastify.register(fastifyGate, { source, ...options });
  return (await fastify.ready()).server;
};

test("path rules that the router would pass are reported once, with the option that helps", async (t) => {
  const [CASE, SLASH] = ["ignore-path-case", "ignore-final-slash"];
  const loose = { routerOptions: { caseSensitive: false, ignoreTrailingSlash: true } };
  const strictWith = (part) => (source, options) =>
    createServer(
      express().enable("strict routing").enable("case sensitive routing")
        .use(nodeGate(source, options), hello).use("/shop", part),
    );
  const strictRouter = () => express.Router({ strict: true, caseSensitive: true });
  const cases = [
    ["deny all path /admin", strictWith(strictRouter()), []],
    ["deny all path /admin", strictWith(strictRouter().use(express.Router())), [CASE, SLASH]],
    ["deny all path /admin", strictWith(express()), [CASE, SLASH]],
    ["deny all path /admin", expressWith(), [CASE, SLASH]],
    ["deny all path /admin", SERVERS.Connect, [CASE, SLASH]],
    ["deny all path /admin", expressWith("case sensitive routing"), [SLASH]],
    ["deny all path /admin", expressWith("strict routing"), [CASE]],
    ["deny all path /admin", fastifyWith(loose), [CASE, SLASH]],
    ["deny all path /admin", fastifyWith({}), []],
    ["deny all path /admin", SERVERS["node:http"], []],
    ["deny all path /admin/*", expressWith(), [CASE]],
    ["deny all path /1 /1/ /", expressWith(), []],
    ["limit all rate 1/1m path /login/", expressWith(), [CASE, SLASH]],
    ["allow all path /public\ndefault deny", expressWith(), []],
    [`${BOTH_OPTIONS}deny all path /admin`, expressWith(), []],
  ];
  for (const [text, build, expected] of cases) {
    const named = (await reports(t, text, build)).map((message) =>
      /"option (.*)"/.exec(message)[1]
    );
    assert.deepEqual(named, expected, text);
  }
});

test("the two options close the spellings that Express routes", async (t) => {
  for (const [parse, expected] of [[parsePolicy, 200], [rules, 403]]) {
    const gate = nodeGate(parse("deny all path /admin"), { onError() {} });
    const site = await listen(t, createServer(express().use(gate).get("/admin", hello)));
    for (const line of ["GET /Admin", "GET /admin/"]) {
      assert.equal(await statusOf(site, line), expected);
    }
  }
});

test("a framework that trusts a proxy, with a guard that does not, is reported", async (t) => {
  for (const build of [expressWith("trust proxy"), fastifyWith({ trustProxy: true })]) {
    assert.match((await reports(t, "", build)).join("|"), /^[^|]*trustedHops$/);
    assert.deepEqual(await reports(t, "", build, { trustedHops: 1 }), []);
  }
});

test("a mounted guard reports paths that are written from its mount", async (t) => {
  const counts = {
    "deny all path /users/*": 1,
    "deny all path / /administrator": 1,
    "deny all path /users/* /Admin/users": 0,
    "deny all path /admin": 0,
    "deny all path /adm*": 0,
    "deny all path *.env": 0,
    'deny all path /x\ndeny all path-regex "users"': 0,
    "deny 192.0.2.1": 0,
  };
  for (const [text, count] of Object.entries(counts)) {
    const codes = [];
    const gate = nodeGate(rules(text), { onError: ({ code }) => codes.push(code) });
    const site = await listen(t, createServer(express().use("/admin", gate, hello)));
    await send(site, "GET /ADMIN/a");
    await send(site, "GET /admin/a");
    assert.deepEqual(codes, Array(count).fill("mount-path"), text);
  }
});
