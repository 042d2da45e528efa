// An operator's daily jobs, through the command against a gateway in workerd.

import assert from "node:assert/strict";
import { until } from "../../gate/support.ts";
import { ADMIN_TOKEN, serve, startWorker } from "../../worker/harness.ts";
import { folder } from "../support.ts";

const settingsOf = ({ url }) => ({ IPGATE_URL: url, IPGATE_TOKEN: ADMIN_TOKEN });
const tagIn = (text) => /--if-match ([\w.-]+)/.exec(text)[1];

Deno.test("status and stats say who is hammering the site", async () => {
  await using worker = await startWorker();
  await using here = await folder({}, settingsOf(worker));
  await worker.publish("log all path /login\ndeny all path /admin/*");
  const cf = { country: "NL", asn: 64496 };
  for (let at = 1; at <= 5; at++) await worker.status("/login", { ip: `2001:db8::${at}`, cf });
  for (const path of ["/admin/a", "/admin/b"]) await worker.status(path, { ip: "192.0.2.1" });

  const { out } = await here.expect(0, "ipgate stats --range 1h");
  assert.match(out, /^7 requests in 1h: 5 allowed, 2 refused/);
  assert.match(out, /CLIENT\n +5 +0 +2001:db8::\/64 +NL AS64496\n +0 +2 +192\.0\.2\.1/);
  assert.match(out, /MATCHED log all path \/login\n +5 +0 +2001:db8::\/64/);
  assert.match(
    (await here.expect(0, "ipgate refusals admin")).out,
    / 2 +192\.0\.2\.1 .*deny all path/,
  );
  assert.match((await here.expect(0, "ipgate status")).out, /Version: +1\n.*Your token: +admin/s);
  await here.fails("ipgate stats --range 2h", /Did you mean|It takes 1h/);
});

Deno.test("a live check finds why a visitor is blocked, and its advice lifts just that", async () => {
  await using worker = await startWorker();
  await using here = await folder({}, settingsOf(worker));
  await worker.publish("deny asn 64496\ndeny all path /admin/*");
  const visitor = { ip: "192.0.2.7", cf: { country: "NL", asn: 64496 } };
  const followAdvice = ({ out }) => here.expect(0, /: (ipgate .*)/.exec(out)[1]);

  assert.match((await here.expect(0, "ipgate check 192.0.2.7")).out, /ASN could change this/);
  assert.equal(await worker.status("/shop", visitor), 403);
  const [{ reference }] = (await here.json(0, "ipgate refusals")).refusals;
  assert.match(
    (await here.expect(1, `ipgate check ${reference}`)).out,
    /denied 192\.0\.2\.7: line 1/,
  );
  assert.equal((await here.json(1, "ipgate check --live 192.0.2.7 --path /a")).request.asn, 64496);
  const refused = await here.expect(1, "ipgate check --live 192.0.2.7");
  assert.match(refused.out, /\/shop from NL, AS64496\n +refused 1 time/);
  await followAdvice(refused);
  assert.equal(await worker.status("/shop", visitor), 200);
  assert.equal(await worker.status("/shop", { ...visitor, ip: "192.0.2.8" }), 403);
  assert.equal(await worker.status("/admin/", visitor), 403);
  await here.expect(0, "ipgate exempt 192.0.2.7 2");
  assert.equal(await worker.status("/admin/", visitor), 200);
  await here.fails("ipgate exempt 192.0.2.7 9", /nothing on line 9/);

  await here.expect(0, "ipgate ban 198.51.100.0/24 --note scanners");
  assert.match(
    (await here.expect(1, "ipgate unban 198.51.100.9")).err,
    /Still banned: 198\.51\.100\.0\/24/,
  );
  assert.match(
    (await here.expect(0, "ipgate ban --search 198.51.100.9")).out,
    /0\/24 .* admin +scanners/,
  );
  const banned = await here.expect(1, "ipgate check 198.51.100.9");
  assert.match(banned.out, /banned: 198\.51\.100\.0\/24, for good, by admin: scanners/);
  await followAdvice(banned);
  assert.equal(await worker.status("/", { ip: "198.51.100.9" }), 200);
  assert.equal(await worker.status("/", { ip: "198.51.100.10" }), 403);

  await here.fails("ipgate check allowlist 192.0.2.7", /Cannot read allowlist/);
  await here.fails(`ipgate check ${reference.slice(0, -1)}`, /wrong or missing character/);
  await here.fails("ipgate check --live ::1 --list a=b", /--list is for a rule file/);
});

Deno.test("a confirmation fails if anything that its preview showed has changed", async () => {
  let entries = 100;
  await using feed = serve(() =>
    new Response(Array.from({ length: entries }, (_, at) => `11.0.${at}.1`).join("\n"))
  );
  await using worker = await startWorker();
  await using here = await folder(
    { r: "deny list a\ndeny ::1", l: "192.0.2.9" },
    settingsOf(worker),
  );
  await worker.upload("a", "192.0.2.1");
  await worker.upload("b", "192.0.2.1");
  await worker.publish("deny list a");
  await here.expect(0, "ipgate ban 10.0.0.1");

  async function confirm(command, meddle) {
    const preview = async () => tagIn((await here.run(`ipgate ${command} --dry-run`)).out);
    const tag = await preview();
    await meddle();
    assert.equal((await here.json(2, `ipgate ${command} --if-match ${tag}`)).error.code, "stale");
    await here.expect(0, `ipgate ${command} --if-match ${await preview()}`);
  }
  await confirm("push r", () => worker.upload("a", "192.0.2.2"));
  await confirm("restore 3", () => worker.upload("a", "192.0.2.3"));
  await confirm("list upload a l", () => worker.upload("a", "192.0.2.4"));
  await confirm("list delete b", () => worker.upload("b", "192.0.2.5"));
  await confirm("exempt 192.0.2.9 1", () => worker.upload("a", "192.0.2.0/24"));
  await confirm("unban --all", () => here.expect(0, "ipgate ban 10.0.0.2"));

  await worker.publish(`list f from ${feed.url}\ndeny list f`);
  const hold = async (count) => {
    entries = count;
    await (await worker.admin("/lists/f/refresh", { method: "POST" })).text();
  };
  await hold(3);
  await confirm("list accept f", () => hold(2));
  assert.match((await here.expect(0, "ipgate list")).out, /\nf +2 /);
});

Deno.test("ban warns of a shortened, wide or misdated ban", async () => {
  await using worker = await startWorker();
  await using here = await folder({}, settingsOf(worker));
  const notes = async (words) => (await here.expect(0, `ipgate ban ${words}`)).err;
  await notes("192.0.2.1 --note abuse");
  assert.match(
    (await here.expect(0, "ipgate ban 192.0.2.1 --expires 1h --keep-longer")).out,
    /left 1 longer/,
  );
  assert.match(await notes("192.0.2.1 --expires 1h"), /\[ban-shortened\]/);
  assert.match(await notes("203.0.113.9/2"), /\[wide-ban\]/);
  assert.match(await notes("10.0.0.1 --expires 20270101"), /\[expiry-like-date\]/);
  assert.match(await notes("2001:db8::1"), /ban 2001:db8::\/64/);
});

Deno.test("tokens are made, named in the history, kept to their scope, and revoked", async () => {
  await using worker = await startWorker();
  await using here = await folder({ r: "deny ::1", html: "<p>Sorry</p>" }, settingsOf(worker));
  const ci = { IPGATE_TOKEN: (await here.expect(0, "ipgate tokens create ci --scope write")).out };
  await here.fails("ipgate tokens create other", /Add --scope/);
  assert.match((await here.expect(0, "ipgate tokens")).out, /\nci +write/);

  await here.expect(0, "ipgate push r --skip-unchanged", ci);
  assert.match(
    (await here.expect(0, "ipgate push r --skip-unchanged", ci)).out,
    /already, as version 1/,
  );
  assert.match((await here.expect(0, "ipgate versions")).out, /\* 1 +\S+ +ci /);
  await here.expect(0, "ipgate page upload html", ci);
  assert.equal((await here.expect(0, "ipgate page")).out, "<p>Sorry</p>");
  assert.equal((await here.json(2, "ipgate tokens", ci)).error.code, "out-of-scope");

  await here.expect(0, "ipgate tokens revoke ci");
  await until(async () => (await here.run("ipgate status", ci)).code === 2);
});
