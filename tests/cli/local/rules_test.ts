import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { folder } from "../support.ts";

const FEED = "list cloud from https://feeds.example/x where service=S3\ndeny list cloud\n";
const RANGES = JSON.stringify({
  prefixes: [
    { ip_prefix: "3.5.0.0/16", service: "S3" },
    { ip_prefix: "10.0.0.0/8", service: "S3" },
    { ip_prefix: "4.0.0.0/8", service: "EC2" },
  ],
});

Deno.test("check hands every fact to the rules", async () => {
  await using here = await folder({
    r: "deny country KP method POST\ndeny asn 64496 host a.example\ndeny name *.bad.example\n" +
      "deny all path /admin/* until 2030-01-01T00:00:00Z",
  });
  const cases = [
    ["--country kp --method post", 1],
    ["--asn AS64496 --host a.example", 2],
    ["--name x.bad.example", 3],
    ["--path /x/..%2Fadmin --now 2029-01-01", 4],
  ];
  for (const [flags, line] of cases) {
    assert.equal((await here.json(1, `ipgate check r 192.0.2.1 ${flags}`)).rule.line, line);
  }
  const { out, err } = await here.expect(0, "ipgate check r ::1 --path /admin --now 2030-01-01");
  assert.match(out, /^allowed ::1.*\n.*name could change this.*\n.*--asn.*\n.*--host\.\n$/);
  assert.match(err, /Without --host .* line 2/);
  assert.deepEqual((await here.json(0, "ipgate check r ::1 --asn 1 --name a.test")).missing, []);
});

Deno.test("check shows the rates and bans that a request counts towards", async () => {
  await using here = await folder({
    r: "limit all rate 10/1m\nban all after 5/1m response 401 for 1h\nban all path *.env for 1d",
  });
  assert.match(
    (await here.expect(1, "ipgate check r ::1 --path /.env")).out,
    /^denied ::1: line 3.*\n +also line 1: limit.*\n +also line 2: ban.*\n.* would ban the client/,
  );
});

Deno.test("diff leads with the changed lines, and gives the blocks on request", async () => {
  await using here = await folder({
    a: "limit all rate 10/1m\ndeny ::1",
    b: "limit all rate 5/1m\ndeny ::1",
    c: "limit all rate 10/1m\ndeny ::1\ndeny all except 192.0.2.0/24 path /admin/*",
  });
  assert.equal(
    (await here.expect(1, "ipgate diff a c")).out,
    "+ deny all except 192.0.2.0/24 path /admin/*  (line 3)\n" +
      "    Newly denied on /admin/*: everyone except 192.0.2.0/24\n",
  );
  assert.match((await here.expect(1, "ipgate diff a c --details")).out, /\n- 0\.0\.0\.0\/1\n/);
  assert.match(
    (await here.expect(0, "ipgate diff a b")).out,
    /to 5 requests .*\nNo verdict changes/,
  );
});

Deno.test("check reads addresses from standard input, and refuses invalid ones", async () => {
  await using here = await folder({ r: "deny 10.0.0.0/8" });
  const { out } = await here.expect(
    1,
    `printf '10.0.0.1\\r\\n\\n::1 # me' | ipgate check r - --json`,
  );
  assert.deepEqual(out.trim().split("\n").map((line) => JSON.parse(line).allowed), [false, true]);
  for (const ip of ["010.0.0.1", "10.0.0.0/8", "example.com", "''"]) {
    await here.fails(`ipgate check r ${ip}`, /not one plain IP address/);
  }
  await here.fails("printf '\\nx' | ipgate check r -", /<stdin>:2/);
  await here.fails("ipgate check r -", /no address/);
});

Deno.test("errors in rules show their place, line and a caret", async () => {
  await using here = await folder({
    r: "allow ::1\r\n\tdeny 10.0.0.300\r\n",
    long: `deny ${"10.0.0.0/8 ".repeat(500)}oops`,
    wide: Buffer.from("\ufeffdney all", "utf16le"),
    nginx: "location / { deny all; }",
    empty: "# nothing\n",
  });
  await here.fails("ipgate lint r", /^r:2:7: error: .*\n {5}deny 10.0.0.300\n {10}\^\n/);
  const [, shown, caret] = (await here.fails("ipgate lint long", /long:1:5506/)).split("\n");
  assert.equal(shown.indexOf("oops"), caret.indexOf("^"));
  await here.fails("ipgate lint wide", /wide:1:1: .*\n {4}dney all/);
  await here.fails("ipgate lint nginx", /add --format/);
  await here.fails("ipgate check empty ::1", /has no rules/);
  const [{ file, line, column }] = (await here.json(2, "ipgate lint r")).error.problems;
  assert.deepEqual([file, line, column], ["r", 2, 7]);
});

Deno.test("a list must be supplied, and be readable", async () => {
  await using here = await folder({ r: "deny list bad", list: "10.0.0.1\n10.0.0.300\n10.0.0.2\n" });
  await here.fails("ipgate check r ::1", /r:1:11: .*--list bad=FILE/s);
  await here.fails("ipgate lint r", /--list bad=FILE/);
  await here.fails("ipgate check r ::1 --list list", /takes NAME=FILE/);
  await here.fails("ipgate check r ::1 --list bad=list", /list:2: .*--skip-problems/s);
  const { err } = await here.expect(
    1,
    "ipgate check r 10.0.0.2 --list bad=- --skip-problems < list",
  );
  assert.match(err, /Skipped 1 unreadable line/);
});

Deno.test("a feed's file is read as the gateway reads it", async () => {
  await using here = await folder({ r: FEED, json: RANGES, downloaded: "3.5.0.0/16\n" });
  await here.expect(1, "ipgate check r 3.5.0.1 --list cloud=json");
  const { err } = await here.expect(0, "ipgate check r 4.0.0.1 10.0.0.1 --list cloud=json");
  assert.match(err, /Reserved ranges were dropped/);
  await here.expect(1, "ipgate check r 3.5.0.1 --list cloud=downloaded");
  await here.fails("ipgate check r 3.5.0.1", /--list cloud=FILE/);
});

Deno.test("lint and convert work without feeds, and say what they assumed", async () => {
  await using here = await folder({ r: `${FEED}deny list bans`, hidden: "deny all\nallow ::1" });
  assert.match((await here.expect(0, "ipgate lint r")).err, /cloud was taken to be empty/);
  assert.deepEqual((await here.json(0, "ipgate lint r")).assumedEmpty, ["cloud", "bans"]);
  assert.match((await here.expect(0, "ipgate convert r --format rules")).err, /cloud, bans/);
  assert.match(
    (await here.expect(1, "ipgate lint hidden")).out,
    /hidden:2: warning: .*unreachable/,
  );
});

Deno.test("diff compares rules, dialects and lists", async () => {
  await using here = await folder({
    r: "deny list x",
    nginx: "deny 10.0.0.0/8;",
    old: "10.0.0.0/8",
    new: "10.0.0.0/9",
  });
  await here.expect(0, "ipgate diff nginx r --before-format nginx --list x=old");
  await here.expect(0, "ipgate diff r r --list x=- < old");
  const { changes } = await here.json(1, "ipgate diff r r --before-list x=old --list x=new");
  assert.deepEqual(changes.map(({ to, blocks }) => [to, blocks]), [["allow", ["10.128.0.0/9"]]]);
});

Deno.test("convert reads every dialect", async () => {
  const sources = {
    "netty": "-c:10.0.0.0/8",
    "jetty": '{ "black": ["10."] }',
    "jetty-inet": '{ "exclude": ["10.0.0.0/8"] }',
    "nginx": "deny 10.0.0.0/8;",
    "apache": "Order allow,deny\nAllow from all\nDeny from 10.0.0.0/8",
  };
  await using here = await folder({ ...sources, open: "listen 80;", bad: '{\n"black": ["x"]}' });
  for (const format of Object.keys(sources)) {
    await here.expect(0, `ipgate convert ${format} --format ${format} -o out`);
    const { out } = await here.expect(1, "ipgate check out 10.0.0.1 11.0.0.1");
    assert.match(out, /^denied.*\nallowed/, format);
  }
  await here.fails("ipgate convert nginx", /Add --format/);
  await here.fails("ipgate convert open --format nginx", /restricts nobody|no .*rule/i);
  await here.fails("ipgate convert bad --format jetty", /^bad: error: black entry "x"/);
});
