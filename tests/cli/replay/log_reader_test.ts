import assert from "node:assert/strict";
import { IPSet } from "../../../mod.ts";
import { LogReader } from "../../../src/cli/replay/log_reader.ts";
import { logLine } from "../support.ts";

const readAll = (text, options) => {
  const reader = new LogReader(options);
  return text.split("\n").flatMap((line) => reader.read(line) ?? []);
};
const parseLogLine = (line) => new LogReader().read(line);
const fixture = (name) => Deno.readTextFileSync(`${import.meta.dirname}/fixtures/${name}`);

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
    [`crawler.example.com - 192.0.2.1 ${STAMP} "GET /" 200 1`, /not an IP address/],
    ["2027-01-05 10:00:00 192.0.2.1 GET /a", /#Fields/],
    [logLine("::1", undefined, "30/Feb/2027:10:00:00 +0000"), /not a time/],
    [`::1 - - ${STAMP} "GET /adm`, /cut short/],
    ['{"ClientIP":"::1"', /JSON/],
    ['{"RayID":"1"}', /no ClientIP/],
    ['{"ClientIP":"::1","ClientASN":"x"}', /ClientASN/],
    ['{"ClientIP":"::1","EdgeStartTimestamp":"today"}', /EdgeStartTimestamp/],
  ];
  for (const [line, pattern] of cases) assert.match(parseLogLine(line), pattern);
});

Deno.test("each format gives the client, not its proxy or the server", () => {
  for (const name of Object.keys(JSON.parse(fixture("expected.json")))) {
    const [{ time, ...entry }, ...more] = readAll(fixture(name));
    assert.partialDeepStrictEqual(entry, {
      ip: "198.51.100.7",
      method: "GET",
      path: "/a",
      status: 200,
    }, name);
    assert.deepEqual([Math.floor(time / 1000) * 1000, more], [TIME, []], name);
  }
});

Deno.test("the client is found among proxies", () => {
  const [client, proxy] = ["198.51.100.7", "192.0.2.1"];
  const forwarded = (peer, header) => `${logLine(peer).trim()} "${header}"`;
  const caddy = (peer) =>
    JSON.stringify({
      request: { remote_ip: peer, client_ip: peer, headers: { "X-Forwarded-For": [client] } },
    });
  const proxies = IPSet.from("192.0.2.0/24");
  for (
    const [line, byDefault, withProxies = byDefault] of [
      [logLine(`${client},192.0.2.2,${proxy}`), client],
      [logLine(`"${client}, 192.0.2.2" ${proxy}`), client],
      [logLine(`${client} (${proxy})`), client],
      [logLine(`a.example:443 ${client}, ${proxy}`), client],
      [logLine(`${proxy}:443 ${client}`), client],
      [logLine(`- ${client}`), client],
      [logLine(`unknown, 10.0.0.9, ${client}:5000, ${proxy}`), client],
      [logLine(`2001:db8::7 ${proxy}`), "2001:db8::7"],
      [logLine(`${proxy} ${client}`), proxy, client],
      [logLine(`203.0.113.1, ${client}, ${proxy}`), "203.0.113.1", client],
      [`10.0.0.1 - ${client} ${STAMP} "GET /" 200 1`, "10.0.0.1"],
      [`10.0.0.1 ${client} - ${STAMP} "GET /" 200 1`, client],
      [logLine(`10.0.0.1 - [${client}]`), client],
      [`10.0.0.1 - - ${STAMP} "GET /" 200 1 "-" "a\\"b" ${client}`, client, "10.0.0.1"],
      [`#Fields: c-ip OriginalIP\n${proxy} ${client}`, proxy, client],
      [forwarded(client, "-"), client],
      [forwarded(client, "203.0.113.1"), client],
      [forwarded(proxy, `203.0.113.1, ${client}`), proxy, client],
      [forwarded("127.0.0.1", `203.0.113.1, ${client}, 10.0.0.1`), client, "127.0.0.1"],
      [caddy(proxy), proxy, client],
      [JSON.stringify({ ClientAddr: `${proxy}:1`, ClientHost: `${client}, 192.0.2.2` }), client],
      [`#Fields: c-ip X-Forwarded-For\n${proxy} 203.0.113.1,+${client}:5000`, proxy, client],
    ]
  ) {
    assert.equal(readAll(line)[0].ip, byDefault, line);
    assert.equal(readAll(line, { proxies })[0].ip, withProxies, line);
  }
});

Deno.test("the variants of each format are read", () => {
  const request = {
    remote_addr: "[2001:db8::7]:5000",
    method: "POST",
    host: "a.example",
    uri: "/a?b",
  };
  const post = {
    ip: "2001:db8::7",
    time: TIME,
    method: "POST",
    path: "/a?b",
    host: "a.example",
    status: 401,
  };
  const cloudFront =
    "2027-01-05\t10:00:00\tFRA56-P1\t392\t2001:db8::7\tPOST\td1.cloudfront.net\t/a%2520b\t401\t-\tx\tq\t-\tError\tid\ta.example";
  const iso = "2027-01-05T10:00:00.000000Z";
  for (
    const [text, expected] of [
      [JSON.stringify({ ts: "2027-01-05T11:00:00.000+0100", request, status: 401 }), post],
      [
        `2027/01/05 10:00:00.000\tINFO\thttp.log.access\thandled request\t${
          JSON.stringify({ request, status: 401 })
        }`,
        post,
      ],
      [
        JSON.stringify({
          remote_addr: post.ip,
          time_local: STAMP.slice(1, -1),
          request: "POST /a?b HTTP/1.1",
          host: "a.example",
          status: "401",
        }),
        post,
      ],
      [cloudFront, { ...post, path: "/a%20b?q" }],
      [
        JSON.stringify({
          date: "2027-01-05",
          time: "10:00:00",
          "c-ip": post.ip,
          "sc-status": "000",
        }),
        { time: TIME, status: undefined },
      ],
      [
        "#Date: 2027-01-05 09:00:00\n#Fields: s-ip c-ip\n#Fields: time c-ip cs-host\n10:00:00 fe80::1%12 a.example",
        { ip: "fe80::1", time: TIME, host: "a.example" },
      ],
      [
        `h2 ${iso} app/a/1 2001:db8::7:5000 - -1 -1 -1 401 - 1 2 "POST https://a.example:443/a?b HTTP/2.0" "x [05/Jan/2027:10:00:00 +0000] "`,
        { ...post, host: "a.example:443" },
      ],
      [`${iso} classic 192.0.2.7:5000 10.0.0.1:80 0.1 0.1 0.1 - - 1 2 "- - - " "-" - -`, {
        ip: "192.0.2.7",
        method: undefined,
      }],
      ["tls 2.0 2027-01-05T10:00:00 net/a/1 g3 192.0.2.7:5000 10.0.0.1:443 5 2", {
        ip: "192.0.2.7",
        time: TIME,
      }],
    ]
  ) {
    const [entry] = readAll(text);
    assert.deepEqual({ ...entry, ...expected }, entry, text);
  }
  assert.deepEqual(
    readAll(
      `{"level":"info","msg":"started"}\n${JSON.stringify({ logger: "http.log.error", request })}`,
    ),
    [],
  );
  assert.match(readAll("#Fields: date time c-ip\n2027-01-05 10:00:00")[0], /2 fields.*names 3/);
});

Deno.test("a server's own messages are neither requests nor problems", () => {
  const request = JSON.stringify({ request: { remote_ip: "192.0.2.7", method: "GET", uri: "/" } });
  const messages = [
    'time="2027-01-05T10:00:00Z" level=info msg="Configuration loaded"',
    "\x1b[90m2027-01-05T10:00:00Z\x1b[0m \x1b[33mWRN\x1b[0m A new release",
    '{"level":"info","message":"Starting provider"}',
    '{"level":"info","ts":1,"logger":"admin.api","msg":"x","method":"GET","remote_ip":"::1"}',
    "2027/01/05 10:00:00.000\t\x1b[34mINFO\x1b[0m\tserving initial configuration",
    `2027/01/05 10:00:00.000\tERROR\thttp.log.error\tdial tcp\t${request}`,
    "Enable AccessLog for ELB: app/a/1 at 2027-01-05T10:00:00.000Z",
  ];
  assert.deepEqual(readAll(messages.join("\n")), []);
});

Deno.test("a request is read whole inside Docker's wrapping, and with odd stamps and quotes", () => {
  const common = logLine("192.0.2.7", "GET /a HTTP/1.1").trim();
  const request = JSON.stringify({ request: { remote_ip: "192.0.2.7", uri: "/a" } });
  for (
    const [line, path = "/a"] of [
      [JSON.stringify({ log: `${common}\n`, stream: "stdout" })],
      [`proxy-1  | ${common}`],
      [`192.0.2.7 - - ${STAMP} "GET /a HTTP/1.1" 0 0 "-" "-" 1 "a@docker" "-" 0ms`],
      [`1.7991432e+09\tinfo\thttp.log.access\thandled request\t${request}`],
      [`2027-01-05T10:00:00.000Z\tINFO\thttp.log.access\thandled request\t${request}`],
      [JSON.stringify({ "timestamp(ms)": `${TIME}`, "c-ip": "192.0.2.7", "cs-uri-stem": "/a" })],
      [
        '- 2027-01-05T10:00:00Z app/a/1 192.0.2.7:1 - -1 -1 -1 403 - 0 2 "GET http://a/a"b HTTP/1.1" "-"',
        '/a"b',
      ],
    ]
  ) assert.partialDeepStrictEqual(parseLogLine(line), { ip: "192.0.2.7", time: TIME, path }, line);
});
