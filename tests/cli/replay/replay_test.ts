import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { folder, logLine } from "../support.ts";

Deno.test("replay judges each line by its own facts", async () => {
  const record = (fields) => `${JSON.stringify({ ClientIP: "203.0.113.1", ...fields })}\n`;
  await using here = await folder({
    r: "log 192.0.2.1\ndeny all until 2020-01-01T00:00:00Z\ndeny all path /admin/* method POST\n" +
      "deny country KP\ndeny asn 64496 host a.example\nallow name *.example.com",
    common: logLine("192.0.2.1", undefined, "31/Dec/2019:23:59:59 +0000") +
      logLine("192.0.2.1", "POST /x/../admin HTTP/1.1") +
      logLine("192.0.2.2", "GET /admin HTTP/1.1") +
      logLine("192.0.2.2", `GET /${"a".repeat(20_000)} HTTP/1.1`),
    json: gzipSync(
      record({ ClientCountry: "kp" }) +
        record({ ClientASN: 64496, ClientRequestHost: "a.example" }),
    ),
  });
  const report = await here.json(1, "ipgate replay r common json");
  assert.deepEqual([report.requests, report.refused, report.malformed.requests], [6, 5, 1]);
  assert.deepEqual(report.rules.map(({ requests }) => requests), [2, 1, 1, 1, 1, 0]);
  assert.deepEqual(
    Object.fromEntries(report.missing.map(({ fact, requests }) => [fact, requests])),
    { time: 2, path: 2, method: 2, country: 5, asn: 5, host: 5, name: 6 },
  );
  const { out, err } = await here.expect(1, "ipgate replay r --each --host a.example < common");
  assert.match(out, /^<stdin>:1: 192.0.2.1 GET \/ line 2.*Would have logged:.*Never applied/s);
  assert.match(err, /no country for 4 requests, which affects line 4/);
  assert.doesNotMatch(err, /no host/);
});

Deno.test("replay reports unreadable lines and damaged logs", async () => {
  const good = logLine("192.0.2.1");
  await using here = await folder({
    r: "deny ::1",
    log: `${good}junk\n${"x".repeat(3_000_000)}\n\n${good}`,
    cut: gzipSync(good.repeat(1000)).subarray(0, 100),
    joined: Buffer.concat([gzipSync(good), gzipSync(good)]),
  });
  assert.match((await here.expect(1, "ipgate replay r log")).err, /log:2: .*log:3: .*is over/s);
  const { requests, unreadable } = await here.json(0, "ipgate replay r log --skip-problems");
  assert.deepEqual([requests, unreadable], [2, 2]);
  assert.equal((await here.json(0, "ipgate replay r joined")).requests, 2);
  await here.fails("ipgate replay r cut", /Cannot unpack cut/);
  await here.fails("ipgate replay r r", /No request was found/);
});

const at = (second) => new Date(Date.UTC(2027, 0, 5, 10, 0, second)).toISOString();
const visit = (ip, second, path = "/", status = 200) =>
  logLine(ip, `GET ${path} HTTP/1.1`, at(second)).replace(" 200 ", ` ${status} `);
const summary = ({ stopped }) =>
  stopped.map((
    { client, rule, from, to, refused, bans },
  ) => [client, rule.line, from, to, refused, bans]);

Deno.test("replay enforces rates by the log's clock, whatever the order of lines and files", async () => {
  await using here = await folder({
    r: "limit all rate 2/1m",
    older: visit("2001:db8::2", 1) + visit("2001:db8::1", 0) + visit("192.0.2.1", 0),
    newer: [2, 29, 30, 31, 600].map((second) => visit("2001:db8::3", second)).join(""),
  });
  for (const script of ["ipgate replay r newer older", "cat newer older | ipgate replay r"]) {
    const report = await here.json(1, script);
    assert.deepEqual(summary(report), [["2001:db8::/64", 1, at(2), at(31), 3, 0]]);
    assert.partialDeepStrictEqual(report.rules, [{ requests: 8, refused: 3 }]);
  }
  const { out } = await here.expect(1, "ipgate replay r newer older --each");
  assert.match(out, /^newer:1: 2001:db8::3 GET \/ over the rate.* at 2027-01-05T10:00:02Z/);
});

Deno.test("replay bans by the statuses in the log, and lets a ban lapse", async () => {
  await using here = await folder({
    r: "allow 192.0.2.9\nban all path /.env for 1m\nban all path /login after 2/1m response 401 for 1m",
    log: [
      ...[401, 200, 401].flatMap((status, second) =>
        ["192.0.2.1", "192.0.2.9"].map((ip) => visit(ip, second, "/login", status))
      ),
      visit("192.0.2.2", 3, "/.env", 404),
      ...[4, 61, 62].map((second) => visit("192.0.2.1", second)),
      visit("192.0.2.2", 62),
      '{"ClientIP":"192.0.2.1"}',
    ].join(""),
  });
  const report = await here.json(1, "ipgate replay r log");
  assert.deepEqual(summary(report), [["192.0.2.1", 3, at(2), at(62), 2, 1], [
    "192.0.2.2",
    2,
    at(3),
    at(63),
    2,
    1,
  ]]);
  assert.equal(report.refused, 4);
  assert.match(report.notes.join(), /no time for 1 request/);
});

Deno.test("replay says when the client is in doubt, and --proxy settles it", async () => {
  await using here = await folder({
    r: "deny 198.51.100.7",
    log: logLine("192.0.2.1 198.51.100.7"),
  });
  assert.match((await here.expect(0, "ipgate replay r log")).err, /first of several.*--proxy/);
  assert.equal((await here.expect(1, "ipgate replay r log --proxy 192.0.2.0/24")).err, "");
  await here.fails("ipgate replay r log --proxy x", /--proxy/);
});
