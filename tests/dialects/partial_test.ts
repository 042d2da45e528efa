// What a partial translation keeps and lists. partial_servers_test.ts checks it against the servers.

import assert from "node:assert/strict";
import { fromApache, fromDialect, fromNginx } from "../../mod.ts";
import { judge, leftOutOf, linesOf, warningsOf } from "./support.ts";

const partial = (format, text) =>
  fromDialect(format, text.replaceAll(" | ", "\n"), { partial: true });

/** Each case has the text, the lines that are listed, and the rules up to the last refusal. */
function checkCases(format, cases) {
  for (const [text, lines, ...rules] of cases) {
    const policy = partial(format, text);
    const all = linesOf(policy);
    const kept = all.slice(0, all.findLastIndex((line) => line.includes("deny")) + 1);
    assert.deepEqual([leftOutOf(policy), kept], [lines, rules], text);
  }
}

Deno.test("of nginx's refusals, those stay that nothing unknown could lift", () => {
  checkCases("nginx", [
    ["deny ::1; | if ($http_user_agent ~ bot) { return 403; }", [2], "deny ::1"],
    [
      "location /a { | include office; | deny all; } | location /b { deny all; }",
      [2, 3],
      "deny all path /b*",
    ],
    ["deny ::1; | deny ::2; | include office; | location /a { return 404; }", [1, 2, 3, 4]],
    ["server { server_name a; deny all; } | server { include b; }", [1, 2]],
    ["include modules; | http { deny ::1; }", [1], "deny ::1"],
    [
      "location /a { include a; } | location ~ x$ { deny all; }",
      [1, 2],
      "allow all path /a*",
      "deny all path *x",
    ],
    ["location /a { include a; } | location = /a/b { deny all; }", [1], "deny all path /a/b"],
    [
      "location ~ (a)\\1 { } | location /a { deny all; } | location ^~ /b { deny all; }",
      [1, 2],
      "deny all path /b*",
    ],
    ["location /a { | if ($cookie_a) { break; } | return 403; }", [2, 3]],
    ["location /a { if (!-f $request_filename) { return 302 /; } | deny all; }", [1, 2]],
    ["location /a { if (-f $request_filename) { return 403; } }", [1]],
    ["location /a { | error_page 403 = /b; | deny all; }", [3]],
    ["location /a { rewrite_by_lua_file a; | deny all; }", [1, 2]],
    ["if ($scheme = http) { return 301 https://a; } deny ::1;", [], "deny ::1"],
    ["if ($request_uri ~ \\.env) { return 403; }", [1], "deny all path *.env*"],
    [
      "if ($request_uri = /a?b) { return 301 /; } | location /c { deny all; }",
      [],
      "deny all path /c*",
    ],
    [
      "server { listen 1; deny 10.0.0.0/8; } | server { listen 2; deny 10.1.0.0/16; }",
      [1, 2],
      "deny 10.1.0.0/16",
    ],
  ]);
  assert.throws(() => fromNginx("deny 10.1;", { partial: true }), { code: "bad-address" });
});

Deno.test("of Apache's refusals, those stay that nothing unknown could lift", () => {
  const closed = (path) => `<Location ${path}> | Require all denied | </Location>`;
  const host = (name, body) => `<VirtualHost *:80> | ServerName ${name} | ${body} | </VirtualHost>`;
  checkCases("apache", [
    ["Order Allow,Deny | Allow from all | Deny from ::1 env=bot", [1, 3], "deny ::1"],
    ["Order Deny,Allow | Deny from all | Allow from ::1 env=friend", [1, 3]],
    [
      `<Location /a> | Require ip 10 | Include office | </Location> | ${closed("/b")}`,
      [1, 3],
      "deny all path /b/*",
    ],
    [`${closed("/a")} | Include more`, [1, 4]],
    [
      `${host("a", closed("/a"))} | ${host("b", "Include more")}`,
      [3, 9],
      'deny all path /a/* host "a"',
    ],
    [`${host("b", "Include more")} | ${host("a", closed("/a"))}`, [3, 7]],
    [
      `${closed("/a")} | ${
        closed("/b")
      } | Alias /a /c | <Directory /c> | AllowOverride All | </Directory>`,
      [1, 9],
      "deny all path /b/*",
    ],
    [
      `<IfModule a> | ${closed("/a")} | </IfModule> | ${closed("/b")}`,
      [1, 2],
      "deny all path /b/*",
    ],
    [
      `${closed("/a")} | <IfModule headers> | Header unset a | </IfModule>`,
      [],
      "deny all path /a/*",
    ],
    ["Require ip 10 | <If \"%{HTTP_COOKIE} == 'a'\"> | Require all granted | </If>", [1, 2]],
    [
      "RewriteEngine On | RewriteCond %{HTTP_COOKIE} a | RewriteRule ^a$ - [L] | RewriteRule ^(a|b)$ - [F]",
      [2, 4],
      "deny all path /a /b not path /a",
    ],
    [
      "RewriteEngine On | RewriteCond %{REQUEST_FILENAME} !-f | RewriteRule ^ - [L] | RewriteRule ^a - [F]",
      [2, 4],
    ],
    // If /a is a folder, Apache redirects to /a/ and drops the rewrite.
    ["RewriteEngine On | RewriteRule ^a$ /b [L] | RewriteRule ^b$ - [F]", [2], "deny all path /b"],
  ]);
});

Deno.test("<Files> is sure only where the path's folders are known to exist", () => {
  const files = "<Files *.sql>\nRequire all denied\n</Files>";
  const refused = (text) => {
    const isAllowed = judge(fromApache(text, { partial: true }));
    return ["/a.sql", "/b/a.sql", "/b.php/a.sql"].filter((path) => !isAllowed({ ip: "::1", path }));
  };
  assert.deepEqual(refused(files), ["/a.sql", "/b/a.sql"]);
  assert.deepEqual(refused(`${files}\nFallbackResource /index.php`), ["/a.sql"]);
});

Deno.test("a refusal that is left out names the line to mend", () => {
  const { warnings } = partial("nginx", "deny ::1; | location /a { | include a; | deny all; }");
  assert.match(warnings[0].message, /^The included "a" .* Put its text in place of this line/);
  assert.match(warnings[1].message, /^This refusal is left out, because of line 3\./);
  const [inherited] = partial("nginx", "deny ::1; | location /a { include a; }").warnings;
  assert.match(inherited.message, /^This refusal is left out for some requests, because of line 2/);
});

Deno.test("a partial translation says so when most or all refusals are left out", () => {
  const most = partial(
    "nginx",
    "location /a { include a; | deny ::1; | deny ::2; } | location /b { deny all; }",
  );
  assert.match(most.warnings.at(-1).message, /^Of 3 refusals, 2 are left out/);
  const all = partial("nginx", "allow ::1; | if ($cookie_a) { return 200; } | deny all;");
  assert.deepEqual(warningsOf(all), ["left-out", "left-out", "all-left-out"]);
  assert.deepEqual(all.rules, []);
});
