import assert from "node:assert/strict";
import { applyFix, decideRequest, IPSet, lintPolicy, Policy } from "../../../mod.ts";
import { publishWarnings } from "../../../src/gate/analysis.ts";
import { allows, lines, now, policyOf, requestOf } from "./support.ts";

const lint = (policy) => lintPolicy(policy, { now });
const EU = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK";

/** Each row has rules, the rules after the fix, and requests that those allow (+) or deny (-). */
function checkFixes(code, rows, warningsOf = lint) {
  for (const [text, expected, ...requests] of rows) {
    const warnings = warningsOf(policyOf(text));
    const warning = warnings.find((warning) => warning.code === code);
    assert.ok(warning?.fix, `${text}: ${JSON.stringify(warnings)}`);
    const fixed = applyFix(lines(text), warning.fix);
    assert.equal(fixed, lines(expected));
    const policy = policyOf(fixed);
    assert.deepEqual(warningsOf(policy), [], fixed);
    for (const request of requests) {
      assert.equal(allows(policy, request.slice(1)), request[0] === "+", `${fixed}: ${request}`);
    }
  }
}

Deno.test("a deny on an exact folder", () =>
  checkFixes("final-slash", [
    ["deny all path /admin # staff", "deny all path /admin/* # staff", "-/admin/", "+/administer"],
    ["deny all path /admin/", "deny all path /admin/*", "-/admin", "-/admin/users"],
    ["deny all path /a.php /api/v1.2", "deny all path /a.php /api/v1.2/*", "-/api/v1.2/"],
    ["deny all path */.git *.env", "deny all path */.git/* *.env", "-/app/.git/config"],
    [
      "deny all path /u/*/delete method POST",
      "deny all path /u/*/delete/* method POST",
      "-POST /u/7/delete/",
    ],
    ["deny country KP path /pay", "deny country KP path /pay/*", "-/pay/ country=KP", "+/pay/"],
    ["deny list empty path /pay", "deny list empty path /pay/*"],
    [
      "allow 10.0.0.0 | deny 10.0.0.0/8 path /a",
      "allow 10.0.0.0 | deny 10.0.0.0/8 path /a/*",
      "-10.1.1.1 /a/",
    ],
    [
      "option ignore-path-case | deny all except list office path /Admin",
      "option ignore-path-case | deny all except list office path /Admin/*",
      "-/admin/",
      "+192.0.2.1 /admin/",
    ],
  ]));

Deno.test("route placeholders", () => {
  const spellings = [
    ":id",
    "{id}",
    "{id:int}",
    "<id>",
    "<int:id>",
    "[id]",
    "${id}",
    "$id",
    "{{id}}",
    ":id(\\d+)",
    "[0-9]+",
    "(.*)",
  ];
  checkFixes("route-placeholder", [
    ...spellings.map((spelling) => [
      `deny all path /users/${
        spelling.includes("\\") ? JSON.stringify(spelling) : spelling
      }/delete`,
      "deny all path /users/*/delete/*",
      "-/users/7/delete",
      "+/users/7",
    ]),
    ["deny all path /admin$ *.bak$", "deny all path /admin/* *.bak", "-/admin", "-/a.bak"],
    ["deny all path /files/{name}.zip", "deny all path /files/*.zip", "-/files/a.zip"],
    [
      "deny all path /docs/[...slug] /f/*splat",
      "deny all path /docs/* /f/*",
      "-/docs/a/b",
      "-/f/a",
    ],
    ["limit all rate 1/1m path /a/:id", "limit all rate 1/1m path /a/*"],
    [
      "allow all path /users/:id | default deny",
      'allow all path-regex "^/users/[^/]+$" | default deny',
      "+/users/7",
      "-/users/7/delete",
    ],
    [
      "option ignore-final-slash | allow all path / /u/{id}/a.png /d/<path:rest> | default deny",
      "option ignore-final-slash | allow all path / | " +
      'allow all path-regex "^(/u/[^/]+/a\\.png|/d(/.*)?)$" | default deny',
      "+/",
      "+/u/7/a.png/",
      "+/d/a/b",
      "-/u/7/8/a.png",
    ],
    ["deny all not path /u/:id", 'deny all not path-regex "^/u/[^/]+$"', "+/u/7", "-/u/7/x"],
  ]);
});

Deno.test("GET without HEAD", () =>
  checkFixes("get-without-head", [
    ["deny all method GET POST", "deny all method GET HEAD POST", "-HEAD", "+PUT"],
    ["allow all method GET | default deny", "allow all method GET HEAD | default deny", "+HEAD"],
    ["limit all rate 9/1m method GET", "limit all rate 9/1m method GET HEAD"],
    ["deny all not method GET", "deny all not method GET HEAD", "+HEAD", "-POST"],
  ]));

Deno.test("country EU", () =>
  checkFixes("country-eu", [
    ["deny country EU", `deny country ${EU}`, "-country=DE", "+country=GB"],
    [
      "deny all except country CH EU",
      `deny all except country CH ${EU}`,
      "+country=SK",
      "-country=US",
    ],
  ]));

Deno.test("one family meant as everyone", () =>
  checkFixes("not-everyone", [
    ["deny 0.0.0.0/0", "deny all", "-2001:db8::1"],
    ["deny ::/0 path /a/*", "deny all path /a/*", "-/a", "+/b"],
    ["deny *.*.*.*", "deny all", "-::1"],
    ["deny 0.0.0.0/1, 128.0.0.0/1", "deny all", "-::1"],
    ["deny 0.0.0.0-255.255.255.255", "deny all", "-::1"],
    ["deny 0.0.0.0", "deny all", "-192.0.2.1"],
    ["allow 0.0.0.0/0 path /p/* | default deny", "allow all path /p/* | default deny", "+::1 /p"],
    ["limit 0.0.0.0/0 concurrent 5", "limit all concurrent 5"],
  ]));

Deno.test("a port in a host or an entry", () =>
  checkFixes("port-ignored", [
    ["deny all host a.test:8443", "deny all host a.test", "-host=a.test:443"],
    ["deny 192.0.2.1:22", "deny 192.0.2.1", "-192.0.2.1"],
  ]));

Deno.test("an allow that cannot admit its own URL", () =>
  checkFixes("unreachable-url", [
    [
      "allow all path /p/a%2Fb/* | default deny",
      'allow all path "/p/a%2Fb/"* /p/a/b/* | default deny',
      "+/p/a%2Fb/issues",
      "+/p/a%2fb",
      "-/p/a",
    ],
    [
      "allow all path /tag/c%23 | default deny",
      'allow all path "/tag/c#" /tag/c | default deny',
      "+/tag/c%23",
      "-/tag/d",
    ],
    ['allow all path "/a;b" | default deny', 'allow all path "/a;b" /a | default deny', "+/a;b"],
    ["allow all path /Inc. | deny all", "allow all path /Inc. /Inc | deny all", "+/Inc."],
    [
      "deny all path *.php | allow all path /index.php/blog/* | default deny",
      "allow all path /index.php/blog/* | deny all path *.php | default deny",
      "+/index.php/blog/a",
      "-/index.php/admin",
    ],
  ]));

Deno.test("no fix for an escaped URL opens the whole site", () => {
  const [{ code, fix }] = lint(policyOf("allow all path *%2F* | default deny"));
  assert.deepEqual([code, fix], ["unreachable-url", undefined]);
});

Deno.test("an idle allow closes only what it names, and locks out no other allow", () =>
  checkFixes("idle-allow", [
    [
      "allow 192.0.2.0/24 path /admin/*",
      "deny all except 192.0.2.0/24 path /admin/*",
      "+/",
      "-/admin/a",
      "+192.0.2.1 /admin/a",
    ],
    ["allow list office path /admin", "deny all except list office path /admin/*", "-/admin/"],
    ["allow private host in.test", "deny all except private host in.test", "+/", "-host=in.test"],
    [
      "allow 192.0.2.1 path /a/* | allow 192.0.2.2 path /a/* | default allow",
      "allow 192.0.2.1 path /a/* | allow 192.0.2.2 path /a/* | deny all path /a/* | default allow",
      "+192.0.2.1 /a",
      "+192.0.2.2 /a",
      "-/a",
      "+/b",
    ],
    [
      "allow 192.0.2.1 path /a/* until 2030-01-01",
      "allow 192.0.2.1 path /a/* until 2030-01-01 | deny all path /a/*",
      "-/a",
    ],
    ["allow 192.0.2.0/24 | default allow", "allow 192.0.2.0/24 | deny all | default allow", "-/"],
    ["allow all except country KP", "deny country KP", "-country=KP", "+country=DE"],
    ["allow all path /a/* | deny ::1 path /b/*", "deny ::1 path /b/*", "+/b"],
  ]));

Deno.test("an allow by the name of one machine", () =>
  checkFixes("reverse-name", [
    [
      "allow name home.example.com *.bot.test | default deny",
      "list home from dns:home.example.com | allow list home name *.bot.test | default deny",
      "+192.0.2.77",
      "-192.0.2.78",
    ],
    [
      "log list home | deny all except name home.b.test path /a/*",
      "log list home | list home-2 from dns:home.b.test | deny all except list home-2 path /a/*",
      "+192.0.2.78 /a",
    ],
  ]));

Deno.test("a ban that ordinary traffic would trip", () => {
  const rows = [
    ["ban all for 1h", "ban all after 420/1m for 1h"],
    ["ban all after 20/1m for 1h", "ban all after 420/1m for 1h"],
    ["ban all after 200/1d for 1h", "ban all after 2100/1d for 1h"],
    [
      "ban all path /favicon.ico *.env for 1d",
      "ban all path *.env for 1d",
      "+/favicon.ico",
      "-/.env",
    ],
    ["ban all path /.* for 1d", "ban all path /.* not path /.well-known/* for 1d", "-/.git/x"],
    ["ban all path /login for 1h status 404", "ban all path /login after 10/1m for 1h", "+/login"],
    [
      "ban all path /staff/* response 401 for 1h",
      "ban all path /staff/* after 10/1m response 401 for 1h",
    ],
    [
      "ban all path /wp-login.php after 2/1d for 1d",
      "ban all path /wp-login.php after 10/1d for 1d",
    ],
    ["ban all response 502 for 1h", "ban all after 10/1m response 502 for 1h"],
    ["ban all response 404 for 1h", "ban all after 20/1m response 404 for 1h"],
    ["ban all after 3/10m response 404 for 1h", "ban all after 20/10m response 404 for 1h"],
    [
      "ban all path /login response 401 for 1h",
      "ban all path /login after 10/1m response 401 for 1h",
    ],
    ["ban all ipv6-prefix 24 path *.env for 1d", "ban all ipv6-prefix 48 path *.env for 1d"],
  ];
  checkFixes("bans-visitors", rows);
  const { bans } = decideRequest(policyOf(rows[4][1]), requestOf("/.well-known/security.txt"));
  assert.equal(bans, undefined);
});

Deno.test("a ban that waits for the gate's own refusals", () =>
  checkFixes("ban-never-counts", [
    [
      "ban all path /a/* after 3/1m response 403 for 1h | deny all except private path /a/*",
      "ban all except private path /a/* after 3/1m for 1h | deny all except private path /a/*",
    ],
    [
      "limit all rate 10/1m path /login | ban all path /login after 5/10m response 429 for 1h",
      "limit all rate 10/1m path /login | ban all path /login after 115/10m for 1h",
    ],
  ]));

Deno.test("an allow on /admin above a blocklist keeps nobody out", () =>
  checkFixes("open-to-others", [[
    "allow list office path /admin/* | deny list feed",
    "allow list office path /admin/* | deny list feed | deny all path /admin/*",
    "-/admin/a",
    "+192.0.2.1 /admin/a",
    "+/",
  ]]));

Deno.test("a redirect that redirects itself", () =>
  checkFixes("redirect-loop", [
    [
      "deny country KP redirect /sorry?a=1",
      "deny country KP not path /sorry redirect /sorry?a=1",
      "+/sorry country=KP",
      "-/ country=KP",
    ],
  ]));

Deno.test("rules that are hidden, expired, or open to every Worker", () => {
  checkFixes("unreachable-rule", [
    ["deny 10.0.0.0/8 | allow 10.1.1.1 # me", "allow 10.1.1.1 # me | deny 10.0.0.0/8", "+10.1.1.1"],
    ["deny 10.0.0.0/8 | deny 10.1.1.1", "deny 10.0.0.0/8", "-10.1.1.1"],
    ["deny 10.1.1.1 except private | deny ::1", "deny ::1"],
    ["deny all except private | deny 192.0.2.1", "deny all except private"],
    ["deny all not path /p/* | log all path /a/*", "log all path /a/* | deny all not path /p/*"],
  ]);
  checkFixes("expired-rule", [["deny ::1 until 2026-01-01 | deny ::2", "deny ::2"]]);
  checkFixes("host-bits", [["deny 192.0.2.9/24", "deny 192.0.2.0/24", "-192.0.2.1"]]);
  checkFixes("allows-any-worker", [[
    "allow list cloud | default deny",
    "deny 2a06:98c0:3600::103 | allow list cloud | default deny",
    "-2a06:98c0:3600::103",
  ]]);
});

const CHALLENGE = "/.well-known/acme-challenge/abc";
const OPENING = "allow all path /.well-known/acme-challenge/*";
const atPublish = (bans) => (policy) => publishWarnings(policy, { bans: IPSet.from(bans), now });

Deno.test("at publish, rules that stop the renewal of certificates", () => {
  checkFixes("acme-blocked", [
    [
      "allow private | default deny",
      `allow private | ${OPENING} | default deny`,
      `+${CHALLENGE}`,
      "-/",
    ],
    ["default deny", `${OPENING} | default deny`, `+${CHALLENGE}`],
    [
      "deny ::1 | deny all path /.*",
      `deny ::1 | ${OPENING} | deny all path /.*`,
      `+${CHALLENGE}`,
      "-/.env",
    ],
    ["deny all except country DE", `${OPENING} | deny all except country DE`, `+${CHALLENGE}`],
    ["deny all host in.test", `${OPENING} | deny all host in.test`, `+${CHALLENGE} host=in.test`],
    ["ban all path */.* for 1d", `${OPENING} | ban all path */.* for 1d`, `+${CHALLENGE}`],
  ], atPublish([]));
  for (
    const text of [
      "deny country KP | deny all path /admin/* *.env",
      "deny all until 2026-06-01T03:00:00Z status 503",
      "allow all host a.test | default deny",
      "allow all path /.well-known/* | default deny",
      "deny 23.0.0.0/8",
    ]
  ) assert.deepEqual(atPublish([])(policyOf(text)), [], text);
});

Deno.test("at publish, the site's own host is tried too, if it can have a certificate", () => {
  const policy = policyOf("allow all host a.test | default deny");
  const count = (host) => publishWarnings(policy, { bans: IPSet.empty, host, now }).length;
  assert.deepEqual(["b.test", "a.test", "127.0.0.1", "gate.me.workers.dev"].map(count), [
    1,
    0,
    0,
    0,
  ]);
});

Deno.test("at publish, an allow that a ban overrides", () => {
  const warningsOf = atPublish(["192.0.2.9", "10.0.0.0/8"]);
  checkFixes("ban-overrides-allow", [
    ["allow list office | deny ::1", "allow list office | deny list bans | deny ::1"],
    ["deny list bans | allow 10.1.1.1", "allow 10.1.1.1 | deny list bans"],
  ], warningsOf);
  assert.match(warningsOf(policyOf("allow 192.0.2.0/24"))[0].message, /not admit 192\.0\.2\.9,/);
  // Below the first rule, the bans would no longer keep anyone from /p.
  assert.equal(warningsOf(policyOf("allow all path /p/* | allow 10.1.1.1"))[0].fix, undefined);
  for (
    const text of [
      "allow 192.0.2.10",
      "allow all path /p/* | allow country DE",
      "allow 192.0.2.0/24 except 192.0.2.8/30",
      "deny list bans except list office | allow list office",
    ]
  ) assert.deepEqual(warningsOf(policyOf(text)), [], text);
});

Deno.test("a list that holds most of a family", () => {
  const [{ code, line, message }] = lint(policyOf("deny ::1 | deny all except list world"));
  assert.deepEqual([code, line], ["wide-list", 2]);
  assert.match(message, /list world holds all of IPv4/);
});

Deno.test("good policies draw no warning", () => {
  for (
    const text of [
      Deno.readTextFileSync(new URL("../../../worker/default.rules", import.meta.url)),
      "deny all path /admin /admin/",
      "ban all after 20/1m response 403 for 1h | deny all except country DE",
      "allow list office path /webhook/* | deny country US",
      "ban all after 20/1m response 403 for 1h | deny all path /a/*",
      "deny all path /admin | deny all path /admin/",
      "option ignore-final-slash | deny all path /admin /login/",
      "allow all path /docs/ | deny all path /docs*",
      "allow private | deny all path /admin | default deny",
      "deny all path / /.env /.htaccess /backup.7z *~ */ /admin*",
      "deny all path /wiki/Special:* /v1/a:batch/* /odata/$metadata/* /c/[id]-*.js /@me/*",
      "deny all method GET HEAD path /r/* | log all method GET",
      "deny all method GET | deny all method HEAD",
      "deny 0.0.0.0/0 ::/0 path /a/*",
      "deny ::/0 | allow 0.0.0.0/0 | default deny",
      "deny all except 0.0.0.0/0",
      `deny country EU ${EU}`,
      "allow all path /files/* /a%20b /index.php/blog/* /100%25 /v1.x/ | default deny",
      "allow all path /p/a%2Fb/* | allow all path /p/* | default deny",
      "allow name *.googlebot.com | deny name bad.example.com | default deny",
      "deny all except country DE FR redirect https://example.org/sorry",
      "deny all path /admin/* redirect /sorry",
      "deny all from 2027-01-01T02:00:00Z until 2027-01-01T03:00:00Z status 503 | deny ::1",
      "deny all except country DE | deny 192.0.2.1",
      "deny all not host a.test | deny 192.0.2.1",
      "limit all rate 10/1m path /login method POST | limit all rate 600/1m concurrent 20",
      "ban all path /wp-login.php *.env *.php /.git/* /wp-admin for 1d",
      "ban all path /login after 5/10m response 401 403 for 1h",
      "ban all path /login method POST after 3/1m for 1h",
      "ban all after 20/1m response 404 for 1h | ban all after 300/1m for 10m",
      "ban all except list office path /login for 1h",
      "ban list feed for 1d | ban all host trap.test for 1d | ban all method TRACE for 1d",
      "allow all path /.well-known/* | ban all path /.* for 1d",
      "allow 192.0.2.1 | ban all after 1000/1m for 1h",
    ]
  ) assert.deepEqual(lint(policyOf(text)), [], text);
});

Deno.test("a message quotes its fix, and a rule without a line gets none", () => {
  const [warning] = lint(new Policy(["deny all path /admin"]));
  assert.match(warning.message, /Write "deny all path \/admin\/\*"/);
  assert.deepEqual(Object.keys(warning), ["code", "message"]);
});

Deno.test("a fix keeps the line breaks and byte-order mark of its text", () => {
  const text = "\ufeffdeny all path /a\r\n# b\r\n";
  assert.equal(applyFix(text, lint(policyOf(text))[0].fix), "\ufeffdeny all path /a/*\r\n# b\r\n");
});

Deno.test("warnings of one kind stop at 1,000, and lint says so", () => {
  const text = Array.from({ length: 1001 }, (_, n) => `deny all path /p${n}`).join("\n");
  const [notice, ...warnings] = lint(policyOf(text));
  assert.deepEqual([notice.code, warnings.length], ["lint-incomplete", 1000]);
});
