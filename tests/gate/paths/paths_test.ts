import assert from "node:assert/strict";
import { decideRequest, guardFetch, parsePolicy } from "../../../mod.ts";
import { hostReadings } from "../../../src/gate/paths/hosts.ts";
import { MAX_PATH_LENGTH, pathReadings } from "../../../src/gate/paths/paths.ts";
import { hello, rawStatus, serve } from "../support.ts";

const ip = "192.0.2.1";
const allows = (rules, path, host) => decideRequest(parsePolicy(rules), { ip, path, host }).allowed;

const SPELLINGS_OF_ADMIN = [
  "/admin",
  "/admin?next=/public",
  "//admin",
  "///admin//a",
  "/%61dmin",
  "/%2561dmin",
  "/%25%36%31dmin",
  "/%%361dmin",
  "/x/../admin",
  "/./admin",
  "/../../admin",
  "/admin/../x",
  "/x/%2e%2E/admin",
  "/x/.%252e/admin",
  "/x//../admin",
  "/admin;x",
  "/;x/admin",
  "/admin%3Bx/a",
  "/x/..;/admin",
  "/admin%2Fa",
  "/%2fadmin",
  "/public/..%2Fadmin",
  "/public%2F..%2Fadmin",
  "/public/..%252Fadmin",
  "/\\admin",
  "/admin\\a",
  "/public\\..\\admin",
  "/public/..%5cadmin",
  "/public/%c0%ae%c0%ae%c0%afadmin",
  "/public/..%e0%80%afadmin",
  "/public/..%u002fadmin",
  "/%u0061dmin",
  "/admin%00.png",
  "/admin%3F.png",
  "/admin%23.png",
  "/admin#.png",
  "/x#/../admin",
  "/admin/%zz",
  "/%zz/../%61dmin",
  "/%ff/../%61dmin",
  "/admin%20",
  "/admin./a",
  "/admin%C2%A0",
  "/ad%09min",
  "/x/..%20/admin",
  "//host/admin",
  // Under /admin only to an origin that takes some of the steps and not the others.
  "/x/%2e%2e/admin/..%2f..%2fy",
  "/x/..;/admin/..%3B/y",
  "/x/..%5Cadmin/..%2Fy",
  "/x/%2e%2e/admin/%u002e%u002e/y",
];

Deno.test("no spelling dodges a deny rule", () => {
  for (const path of SPELLINGS_OF_ADMIN) {
    assert.equal(allows("deny all path /admin/*", path), false, path);
  }
  for (const path of ["/a.env/.", "/a.env/b/..", "/a.env.", "/a%2Eenv", "/a.env;.png"]) {
    assert.equal(allows("deny all path *.env", path), false, path);
  }
  assert.equal(allows('deny all path "/café"', "/caf%E9"), false);
});

Deno.test("no spelling dodges a deny rule on its way through Deno.serve", async () => {
  await using server = serve(guardFetch(parsePolicy("deny all path /admin/*"), hello));
  for (const path of [...SPELLINGS_OF_ADMIN, "http://other.test/admin"]) {
    assert.equal(await rawStatus(server.port, path), 403, path);
  }
  assert.equal(await rawStatus(server.port, "/administrator?/admin"), 200);
});

Deno.test("no spelling widens an allow rule", () => {
  const rules = "allow all path /public/* *.css\ndefault deny";
  const paths = [
    "/public/../secret",
    "/public/..%2Fsecret",
    "/public/%2e%2e/secret",
    "/public/..;/secret",
    "/public/..\\secret",
    "/public/%252e%252e%252fsecret",
    "/public%2Fa",
    "/secret/../public/a",
    "/secret;.css",
    "/secret?.css",
    "/secret%3F.css",
    "/secret%23.css",
    "/secret%00.css",
  ];
  for (const path of paths) assert.equal(allows(rules, path), false, path);
});

Deno.test("ordinary paths are not locked out", () => {
  const cases = [
    ['"/my docs/"*', "/my%20docs/a"],
    ['"/100%"', "/100%25"],
    ['"/100%"', "/100%"],
    ['"/café"', "/caf%C3%A9"],
    ['"/café"', "/caf%c3%a9"],
    ['"/café"', "/café"],
    ['"/😀"', "/%F0%9F%98%80"],
    ["/a+b", "/a+b"],
    ["/a.txt", "/a%2Etxt"],
    ["/.well-known/*", "/.well-known/acme-challenge/x"],
    ["/", ""],
    ["/", "/?a=/../b"],
    ["/docs/", "/docs/"],
    ["/files/*", "/files/a%2Fb"],
    ["/files/*", "/files/a//b/./c"],
    ["/files/*", "/files/a..b/...c"],
    ["/files/*", "/files/Acme,_Inc."],
    ["/files/*", "/files/a;jsessionid=1"],
    ["/files/*", "/files/C%23%3F%ff"],
    ["/files/*", `/files/${"%E6%97%A5".repeat(1500)}`],
    ["/files/*", `/files/${encodeURIComponent("https://a.test/b%20c.png?d=e;f&g=%2Fh%2F#i")}`],
    [
      "/files/*",
      `/files/w_1;h_2/${encodeURIComponent(encodeURIComponent("https://a.test/b c/d.png?e=1#f"))}`,
    ],
  ];
  for (const [pattern, path] of cases) {
    assert.equal(allows(`allow all path ${pattern}\ndefault deny`, path), true, path);
  }
});

Deno.test("paths match in any case only when the policy says so", () => {
  assert.equal(allows("deny all path /admin/*", "/%41dmin"), true);
  assert.equal(allows("option ignore-path-case\ndeny all path /admin/*", "/%41dmin"), false);
});

Deno.test("logs and limits are those of every reading, and the reason names the reading", () => {
  const policy = parsePolicy(
    "log all path /a/*\nlog all path /b/*\nlimit all concurrent 1 path /b/*\ndeny all path /c",
  );
  const decision = decideRequest(policy, { ip, path: "/a/../b/x" });
  assert.equal(decision.allowed, true);
  assert.deepEqual(decision.logged.map(({ line }) => line), [1, 2]);
  assert.deepEqual(decision.limits.map(({ line }) => line), [3]);
  assert.match(decideRequest(policy, { ip, path: "/a/../c" }).reason, /^line 4: .*read as "\/c"/);
});

Deno.test("a path past the bounds is refused, unless no rule reads paths", async () => {
  const longest = `/${"a".repeat(MAX_PATH_LENGTH - 1)}`;
  const tangled = "/a;b/..%2F%2e/%5c..%3B//%252f%25252e\\.%c0%af%u002e/%20/%09/..".repeat(3);
  assert.equal(allows("deny all path /admin", longest), true);
  for (const path of [`${longest}a`, tangled, `/%${"25".repeat(2000)}`]) {
    const { allowed, reason } = decideRequest(parsePolicy("deny all path /admin"), { ip, path });
    assert.equal(allowed, false);
    assert.match(reason, /^invalid path/);
    assert.equal(allows("deny 198.51.100.1", path), true);
  }
  await using server = serve(guardFetch(parsePolicy("deny all path /admin"), hello));
  assert.equal(await rawStatus(server.port, tangled), 400);
});

Deno.test("no spelling dodges a host rule", async () => {
  const policy = parsePolicy("deny all host admin.test 127.0.0.1");
  await using server = serve(guardFetch(policy, hello));
  for (const host of ["admin.test", "ADMIN.test.:8443", "%61dmin.test", "0x7f.1", "2130706433"]) {
    assert.equal(await rawStatus(server.port, "/", host), 403, host);
    assert.equal(decideRequest(policy, { ip, host }).allowed, false, host);
  }
  assert.equal(await rawStatus(server.port, "http://admin.test/", "www.test"), 403);
  assert.equal(await rawStatus(server.port, "http://www.test/", "admin.test"), 403);
  for (const host of ["www.test", "www.test:80", "[::1]:8000", "192.0.2.1", "my_app"]) {
    assert.equal(await rawStatus(server.port, "/", host), 200, host);
  }
});

Deno.test("a Host header that bends the URL is refused", async () => {
  for (const rules of ["deny all path /admin", "deny all host admin.test"]) {
    await using server = serve(guardFetch(parsePolicy(rules), hello));
    for (const host of ["a#", "a?", "a\\x", "www.test@admin.test", "/", "/a", "a, admin.test"]) {
      assert.equal(await rawStatus(server.port, "/admin", host), 400, `${rules}: ${host}`);
    }
  }
});

Deno.test("each step gives its own reading", () => {
  const cases = [
    ["/a%0Db", ["/a\rb", "/ab"]],
    ["/a;b/c", ["/a;b/c", "/a/c", "/a"]],
    ["/a/b/..", ["/a/b/..", "/a/", "/a"]],
    // Overlong UTF-8 is not the literal reading.
    ["/%e0%83%a9", ["/\ufffd\ufffd\ufffd", "/é"]],
  ];
  for (const [path, readings] of cases) assert.deepEqual(pathReadings(path), readings);
  assert.equal(MAX_PATH_LENGTH, 16_384);
});

Deno.test("a host is read as sent and as parsed, or not at all", () => {
  assert.deepEqual(hostReadings("0x7f.1"), ["0x7f.1", "127.0.0.1"]);
  assert.equal(hostReadings("a".repeat(1024)).length, 1);
  for (const host of ["a,b", "a".repeat(1025), "[::1", "a%zz"]) {
    assert.equal(hostReadings(host), null, host);
  }
});

Deno.test("a guard locates the client for a policy with only ASN rules", async () => {
  const locate = () => ({ asn: 64496 });
  await using server = serve(guardFetch(parsePolicy("deny asn 64496"), hello, { locate }));
  assert.equal(await rawStatus(server.port, "/"), 403);
});
