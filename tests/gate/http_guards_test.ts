// What guardFetch and ipGate have in common is tested on both.
import assert from "node:assert/strict";
import { Hono } from "hono";
import { guardFetch, ipGate, parsePolicy, RuleList, verdictOf } from "../../mod.ts";
import { call, fail, from, GUARDS, hello, serve, statusOf } from "./support.ts";

const FRIEND = "192.0.2.1";
const FOE = "198.51.100.1";
const policy = parsePolicy(`log all\ndeny ${FOE}\ndeny all path /hidden status 404`);
const reject = () => Promise.reject(new Error("broken"));

for (const [name, guard] of Object.entries(GUARDS)) {
  Deno.test(`${name}: judges the peer of a real connection`, async () => {
    await using open = serve(guard(parsePolicy("allow loopback\ndefault deny"), hello));
    await using closed = serve(guard(parsePolicy("deny 127.0.0.1"), hello));
    assert.equal(await (await fetch(open.url)).text(), "hello");
    assert.equal(await statusOf(fetch(closed.url)), 403);
  });

  Deno.test(`${name}: a refusal has the rule's status, is not cached and names no rule`, async () => {
    const guarded = guard(policy, fail);
    const response = await call(guarded, `::ffff:${FOE}`);
    assert.equal(response.status, 403);
    assert.equal(response.headers.get("cache-control"), "no-store");
    assert.equal(await response.text(), "Forbidden\n");
    assert.equal(await statusOf(call(guarded, FRIEND, "/hidden")), 404);
  });

  Deno.test(`${name}: no address means refused`, async () => {
    const refusals = [];
    const onRefused = ({ refusal, ip }) => void refusals.push([refusal, ip]);
    const guarded = guard(policy, fail, { onRefused });
    const infos = [
      undefined,
      {},
      { remoteAddr: { path: "/socket" } },
      from(""),
      from("0x7f.1"),
      from(7),
    ];
    for (const info of infos) {
      assert.equal(await statusOf(guarded(new Request("http://site.test/"), info)), 403);
    }
    assert.deepEqual(refusals, infos.map(() => ["no-address", null]));
  });

  Deno.test(`${name}: takes the address from Hono's server for Node, or from a function`, async () => {
    const onNode = (remoteAddress) =>
      guard(policy, hello)(new Request("http://site.test/"), {
        incoming: { socket: { remoteAddress } },
      });
    assert.equal(await statusOf(onNode(FRIEND)), 200);
    assert.equal(await statusOf(onNode(FOE)), 403);
    const using = (clientAddress) =>
      statusOf(call(guard(policy, hello, { clientAddress }), FRIEND));
    assert.equal(await using(() => FOE), 403);
    assert.equal(await using(() => undefined), 403);
    assert.equal(await using(() => "192.0.2.2"), 200);
  });

  Deno.test(`${name}: matches method, country, ASN and the clock`, async () => {
    const rules = parsePolicy(
      "deny country KP method POST\ndeny asn 64496\ndeny 192.0.2.9 until 2030-01-01T00:00:00Z",
    );
    const ask = (cf, method) =>
      statusOf(
        guard(rules, hello)(
          Object.assign(new Request("http://a.test/", { method }), { cf }),
          from(FRIEND),
        ),
      );
    assert.equal(await ask({ country: "KP" }, "POST"), 403);
    assert.equal(await ask({ country: "KP" }, "GET"), 200);
    assert.equal(await ask({ asn: 64496 }, "GET"), 403);
    assert.equal(await ask(undefined, "POST"), 200);
    const locate = (ip) => ip === FOE ? { asn: 64496 } : null;
    assert.equal(await statusOf(call(guard(rules, hello, { locate }), FOE)), 403);
    assert.equal(await statusOf(call(guard(rules, hello, { locate }), FRIEND)), 200);
    const at = (time) => statusOf(call(guard(rules, hello, { now: () => time }), "192.0.2.9"));
    assert.equal(await at(Date.UTC(2030, 0) - 1), 403);
    assert.equal(await at(Date.UTC(2030, 0)), 200);
  });

  Deno.test(`${name}: follows a live list, and a function`, async () => {
    const list = new RuleList();
    const guards = [list, () => list.policy, () => Promise.resolve(list.policy)]
      .map((source) => guard(source, hello));
    const statuses = () => Promise.all(guards.map((guarded) => statusOf(call(guarded, FOE))));
    assert.deepEqual(await statuses(), [200, 200, 200]);
    list.add(`deny ${FOE}`);
    assert.deepEqual(await statuses(), [403, 403, 403]);
  });

  Deno.test(`${name}: a failing source or callback refuses with 503`, async () => {
    const rules = parsePolicy("deny country KP\nlimit all concurrent 1");
    const cases = [
      [fail],
      [reject],
      [() => undefined],
      [() => Promise.resolve("allow all")],
      [Object.defineProperty({}, "policy", { get: fail })],
      [rules, { clientAddress: fail }],
      [rules, { locate: fail }],
      [rules, { locate: () => Promise.resolve({ country: "KP" }) }],
      [rules, { now: fail }],
      [rules, { limiter: { acquire: reject } }],
      [policy, { onAllowed: fail }],
      [policy, { onAllowed: reject }],
    ];
    for (const [index, [source, options]] of cases.entries()) {
      const errors = [];
      const guarded = guard(source, fail, {
        locate: () => undefined,
        ...options,
        onError: (error) => errors.push(error),
      });
      assert.equal(await statusOf(call(guarded, FRIEND)), 503, `case ${index}`);
      assert.equal(errors.length, 1, `case ${index}`);
    }
  });

  Deno.test(`${name}: hooks see each verdict once, with its log matches`, async () => {
    const events = [];
    const note = (hook) => async ({ ip, refusal, rule, logged }) => {
      await Promise.resolve();
      events.push([hook, ip, refusal, rule?.line, logged.length]);
    };
    const handler = () => (events.push("handler"), hello());
    const guarded = guard(policy, handler, {
      onAllowed: note("allowed"),
      onRefused: note("refused"),
    });
    assert.equal(await statusOf(call(guarded, FRIEND)), 200);
    assert.equal(await statusOf(call(guarded, FOE)), 403);
    assert.deepEqual(events, [
      ["allowed", FRIEND, null, undefined, 1],
      "handler",
      ["refused", FOE, "denied", 2, 1],
    ]);
  });

  Deno.test(`${name}: onRefused may give the response, but nothing it does lets a client in`, async () => {
    const ask = (options) => statusOf(call(guard(policy, fail, { onError() {}, ...options }), FOE));
    assert.equal(await ask({ onRefused: () => Response.redirect("http://site.test/why") }), 302);
    for (const onRefused of [fail, reject, () => true, () => 200, () => ({ status: 200 })]) {
      assert.equal(await ask({ onRefused }), 403);
    }
    assert.equal(await ask({ continues: fail }), 403);
    assert.equal(await ask({ continues: () => true }), 403);
  });

  Deno.test(`${name}: continues shows a refused request to the app, whose answer is dropped`, async () => {
    const seen = [];
    const handler = async (request) => {
      seen.push(await request.text());
      return new Response("secret", { headers: { "set-cookie": "session=1" } });
    };
    const post = (continues, headers) =>
      call(guard(policy, handler, { continues }), FOE, "/", {
        method: "POST",
        body: "hi",
        headers,
      });
    const response = await post(() => true);
    assert.deepEqual([response.status, await response.text()], [403, "Forbidden\n"]);
    assert.equal(response.headers.get("set-cookie"), null);
    assert.equal(await statusOf(post(() => false)), 403);
    assert.equal(await statusOf(post(() => true, { upgrade: "websocket" })), 403);
    assert.deepEqual(seen, ["hi"]);
  });

  Deno.test(`${name}: continues takes only true`, async () => {
    for (const answer of [1, "true", "false", {}, [], Promise.resolve("yes")]) {
      let runs = 0;
      const guarded = guard(policy, () => (runs++, hello()), { continues: () => answer });
      assert.deepEqual([await statusOf(call(guarded, FOE)), runs], [403, 0]);
    }
  });

  Deno.test(`${name}: a verdict has its decision's code`, async () => {
    const codes = [];
    const note = ({ code }) => void codes.push(code);
    const guarded = guard(policy, hello, { onAllowed: note, onRefused: note });
    for (const [ip, path] of [[FRIEND], [FOE], ["nobody"], [FRIEND, "/a".repeat(9000)]]) {
      await statusOf(call(guarded, ip, path));
    }
    assert.deepEqual(codes, ["default", "rule", "no-address", "bad-request"]);
  });

  Deno.test(`${name}: an onError that throws changes nothing`, async () => {
    const { error } = console;
    const printed = [];
    console.error = (...parts) => printed.push(parts);
    try {
      assert.equal(await statusOf(call(guard(fail, hello, { onError: fail }), FRIEND)), 503);
      assert.equal(await statusOf(call(guard(fail, hello), FRIEND)), 503);
    } finally {
      console.error = error;
    }
    assert.equal(printed.length, 2);
  });

  Deno.test(`${name}: what is no policy is an error at set-up`, () => {
    for (const source of ["deny all", undefined, {}, Promise.resolve(policy)]) {
      assert.throws(() => guard(source, hello), /A guard needs a policy/);
    }
    assert.throws(() => guard(policy, hello, { lookupTimeoutMs: NaN }), /lookupTimeoutMs/);
  });
}

Deno.test("guardFetch answers synchronously, and passes on its arguments and the verdict", () => {
  const args = [new Request("http://site.test/"), from(FRIEND), { context: true }];
  const seen = [];
  const response = hello();
  const guarded = guardFetch(
    (...given) => (seen.push(given), policy),
    (...given) => (seen.push(given), response),
    { onAllowed: (_, ...given) => seen.push(given) },
  );
  assert.equal(guarded(...args), response);
  assert.deepEqual(seen, [args, args, args]);
  assert.equal(verdictOf(args[0]).ip, FRIEND);
});

Deno.test("ipGate gives handlers the verdict, and guards only the routes it is on", async () => {
  const app = new Hono();
  app.use("/private/*", ipGate(policy, { onRefused: (_, c) => c.json({ path: c.req.path }, 451) }));
  app.get("*", (c) => c.text(c.get("ipgate")?.ip ?? "unguarded"));
  assert.equal(await (await call(app.fetch, FRIEND, "/private/a")).text(), FRIEND);
  assert.equal(await (await call(app.fetch, FOE, "/")).text(), "unguarded");
  const refused = await call(app.fetch, FOE, "/private/a");
  assert.deepEqual([refused.status, await refused.json()], [451, { path: "/private/a" }]);
});

Deno.test("ipGate refuses even where earlier middleware has set a response", async () => {
  const app = new Hono();
  const headers = { "access-control-allow-origin": "*", "cache-control": "max-age=60" };
  app.use((c, next) => (c.res = new Response("hello", { headers }), next()));
  app.use(ipGate(policy));
  const response = await call(app.fetch, FOE);
  assert.deepEqual([response.status, await response.text()], [403, "Forbidden\n"]);
  assert.equal(response.headers.get("access-control-allow-origin"), "*");
  assert.equal(response.headers.get("cache-control"), "no-store");
});
