import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { parseLogLine } from "../../../src/cli/replay/log_entry.ts";
import { folder, logLine } from "../support.ts";

const TIME = Date.parse("2027-01-05T10:00:00Z");
const STAMP = "[05/Jan/2027:10:00:00 +0000]";

Deno.test("a log line gives what it knows of its request", () => {
  const cloudflare = (fields) => JSON.stringify({ ClientIP: "::1", ...fields });
  const cases = [
    [logLine("::1", "POST /a?b HTTP/2.0"), {
      ip: "::1",
      method: "POST",
      path: "/a?b",
      status: 200,
    }],
    [logLine("::1", undefined, "05/Jan/2027:04:30:00 -0530"), { time: TIME }],
    [logLine("::1", undefined, "2027-01-05T11:00:00+01:00"), { time: TIME }],
    [logLine("a.example:443 192.0.2.1"), { ip: "192.0.2.1", host: "a.example:443" }],
    [logLine("10.0.0.1 192.0.2.1"), { ip: "192.0.2.1", host: "10.0.0.1" }],
    [`::1 - Jo [x] Doe ${STAMP} "GET /old" 304 -`, { ip: "::1", path: "/old", status: 304 }],
    [logLine("::1", 'GET /caf\\xC3\\xA9/\\"a b\\\\ HTTP/1.1'), { path: '/caf%C3%A9/"a b\\' }],
    [logLine("::1", "GET http://u@b.example?x HTTP/1.1"), { host: "b.example", path: "/?x" }],
    [logLine("::1", "\\x16\\x03\\x01"), { ip: "::1", method: undefined, path: undefined }],
    [logLine("::1", "OPTIONS * HTTP/1.0"), { method: "OPTIONS", path: undefined }],
    [cloudflare({ ClientRequestPath: "/a", ClientASN: 5 }), {
      path: "/a",
      asn: 5,
      time: undefined,
    }],
    [cloudflare({ Datetime: "2027-01-05 10:00:00Z" }), { time: TIME }],
    ...[1e-3, 1, 1e6].map((
      unit,
    ) => [cloudflare({ EdgeStartTimestamp: TIME * unit }), { time: TIME }]),
  ];
  for (const [line, expected] of cases) assert.partialDeepStrictEqual(parseLogLine(line), expected);
});

Deno.test("a line that cannot be trusted gives the reason", () => {
  const cases = [
    [logLine("crawler.example.com"), /not an IP address/],
    [logLine("192.0.2.1, 10.0.0.1"), /not an IP address/],
    [logLine("::1", undefined, "30/Feb/2027:10:00:00 +0000"), /not a time/],
    [`::1 - - ${STAMP} "GET /adm`, /cut short/],
    ['{"ClientIP":"::1"', /JSON/],
    ['{"RayID":"1"}', /no ClientIP/],
    ['{"ClientIP":"::1","ClientASN":"x"}', /ClientASN/],
    ['{"ClientIP":"::1","EdgeStartTimestamp":"today"}', /EdgeStartTimestamp/],
  ];
  for (const [line, pattern] of cases) assert.match(parseLogLine(line), pattern);
});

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
