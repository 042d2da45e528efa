import assert from "node:assert/strict";
import { fromNginx } from "../../mod.ts";
import { linesOf, problemsOf, warningsOf } from "./support.ts";

Deno.test("fromNginx keeps the order, line and comment of each rule", () => {
  const policy = fromNginx(
    '# list\ndeny 10.0.0.1; # spam\nallow "10.0.0.0/8"; allow unix:;\ndeny all;',
  );
  assert.deepEqual(linesOf(policy), [
    "deny 10.0.0.1 # spam",
    "allow 10.0.0.0/8",
    "deny all",
    "default allow",
  ]);
  assert.deepEqual(policy.rules.map(({ line }) => line), [2, 3, 4]);
  assert.deepEqual(policy.warnings, []);
});

Deno.test("a location's rules replace the inherited ones, on its paths alone", () => {
  const policy = fromNginx(`
    deny 192.0.2.1;
    location /static/ { include mime.types; }
    location ^~ /admin/ { allow 10.0.0.0/8; deny all; }
    location ~ \\.(env|sql)$ { deny all; }`);
  assert.deepEqual(linesOf(policy), [
    "deny 192.0.2.1 path /admin",
    "allow all path /admin",
    "allow 10.0.0.0/8 path /admin/*",
    "deny all path /admin/*",
    "deny all path *.env *.sql",
    "deny 192.0.2.1",
    "default allow",
  ]);
});

Deno.test("a server that only redirects does not hide the one that serves", () => {
  const policy = fromNginx(`
    server { listen 80; server_name a.test; return 301 https://$host$request_uri; }
    server { listen 443 ssl; server_name a.test; allow 10.0.0.0/8; deny all; }`);
  assert.deepEqual(linesOf(policy), ["allow 10.0.0.0/8", "deny all", "default allow"]);
});

Deno.test("fromNginx refuses what it cannot translate exactly", () => {
  for (
    const [text, message] of [
      ["include blockips.conf;", /may hold rules/],
      ["if ($bad) { return 403; } deny ::1;", /tests "\$bad"/],
      ["location ~ (a)\\1 { deny all; }", /unsupported escape/],
      ["if ($request_uri ~ id=) { return 403; }", /tests the query/],
      ["if ($a = $b) { return 403; }", /two variables/],
      ["if $a { return 403; }", /not a condition/],
      ["return forbidden;", /not a status/],
      ["geo $a { 10.1 1; } if ($a) { return 403; }", /not a complete IP address/],
      ["server { } location / { deny all; }", /must be inside a "server"/],
      ["if ($cookie_a) { return 200 a; } deny all;", /tests "\$cookie_a"/],
      ["if ($bad) { deny all; }", /inside "if"/],
      ["stream { server { deny all; } }", /inside "stream"/],
      ["location /a { location /b { deny all; } }", /must start with "\/a"/],
      ["location /a { deny all; } location /a { }", /twice/],
      ["server { listen 80; } server { listen 81; deny all; }", /port/],
      ["server { } server { server_name ~^a\\d; deny all; }", /Spell out/],
      ["root /srv\ndeny all;", /"root" must end with ";"/],
      ["dney 10.0.0.1; deny ::1;", /Did you mean "deny"/],
      ["Deny 10.0.0.1; deny ::1;", /Did you mean "deny"/],
      ["denyall; deny ::1;", /Did you mean "deny"/],
      ["deny 010.0.0.1;", /leading zero/],
      ["deny ::ffff:10.0.0.1;", /mapped/],
      ["deny 10.0.0.1 10.0.0.2;", /takes one address/],
      ["root /srv;", /Is the format right/],
      ["a { ".repeat(33), /nest at most/],
      ["a;".repeat(500_001), /words are read/],
    ]
  ) assert.throws(() => fromNginx(text), { name: "PolicyError", message }, text.slice(0, 80));
});

Deno.test("fromNginx reports every problem where it stands", () => {
  assert.deepEqual(
    problemsOf(() => fromNginx("deny 10.1;\r\n  allow ::1/129;\rinclude x;\ndeny all")),
    ["1:6 bad-address", "2:9 bad-address", "3:1 untranslatable", "4:1 syntax"],
  );
});

Deno.test("fromNginx warns of legal traps", () => {
  for (
    const [text, ...codes] of [
      ["allow 10.0.0.0/8;", "blocks-nobody"],
      ["# nothing yet", "blocks-nobody"],
      ["deny 10.0.0.1/8;", "host-bits"],
      ["types { deny a; } deny all;", "other-directives"],
      ["location @app { deny all; }", "internal-redirect", "blocks-nobody"],
      ["location /a { deny all; return 200; }", "never-matches", "blocks-nobody"],
      ["auth_basic Staff; deny ::1;", "password"],
      ["limit_req zone=a; deny ::1;", "other-check"],
      ["if ($remote_addr = 10.0.0.1) { return 302 /a; } deny ::1;", "address-test"],
      ["geo $a { 10.0.0.0/8 1; } deny ::1;", "address-test"],
      ["if ($request_uri ~ \\.env$) { return 403; }", "query-ignored"],
      ["if (!-e $request_filename) { return 404; }", "file-test", "blocks-nobody"],
      ["error_page 404 = /a; location /b { return 404; }", "error-page"],
      ["location /a { try_files $uri /b; } location /b { deny all; }", "file-test"],
      ["rewrite ^/a/(.+)/(.+) /$2/$1 last; location /b { deny all; }", "internal-redirect"],
      ["location /a { if ($uri ~ ^/b) { return 403; } }", "never-matches", "blocks-nobody"],
      ["if ($http_x_forwarded_for !~ ^10) { return 302 /a; } deny ::1;", "address-test"],
      ["geo $http_x_real_ip $a { ::1 1; } deny ::1;", "address-test"],
      ['set $a "x$remote_addr"; if ($a = x::1) { return 302 /a; } deny ::1;', "address-test"],
      ["error_page 403 = /a; deny ::1;", "error-page"],
      ["location /a { internal; deny ::1; }", "internal-redirect"],
      ["access_by_lua_block { if a then b({ '}', [[}]] }) end -- }\n} deny ::1;", "other-check"],
      ["satisfy any; access_by_lua_file a; deny all;", "other-check", "blocks-nobody"],
      ["set_real_ip_from ::1; deny all;", "proxy-address"],
      ["server { server_name a.test; deny all; }", "other-directives", "default-server"],
    ]
  ) assert.deepEqual(warningsOf(fromNginx(text)), codes, text);
});

Deno.test("limit_except GET also spares HEAD", () => {
  const policy = fromNginx("location / { limit_except GET { deny all; } }");
  const isAllowed = (method) => policy.decide({ ip: "192.0.2.7", method }).allowed;
  assert.deepEqual(["GET", "HEAD", "POST"].map(isAllowed), [true, true, false]);
});

Deno.test("what nginx refuses in other ways than deny becomes rules", () => {
  for (
    const [text, ...rules] of [
      ["location /a { return 444; }", "deny all path /a*"],
      ["location /a { return 503; } ", "deny all path /a* status 503"],
      ["location /a { try_files /dev/null =410; }", "deny all path /a* status 410"],
      [
        "if ($request_method !~ ^(GET|HEAD)$) { return 405; }",
        "deny all not method GET HEAD status 405",
      ],
      ["if ($host !~* ^(www\\.)?a.test$) { return 403; }", "deny all not host www.a.test a.test"],
      [
        "geo $a { ranges; 10.0.0.1-10.0.0.9 1; 10.0.0.9-10.0.0.9 0; } if ($a) { return 403; }",
        "deny 10.0.0.1-10.0.0.8 except 10.0.0.9",
      ],
      ["geo $a { 10.0.0.0/8 1; ::1 1; delete ::1; } if ($a) { return 403; }", "deny 10.0.0.0/8"],
      [
        "map $host $a { hostnames; .a.test 1; } if ($a) { return 403; }",
        "deny all host *.a.test a.test",
      ],
      [
        "rewrite ^/old(.*)$ /new$1 last; location = /new/a { deny all; }",
        "deny all path /old/a",
        "deny all path /new/a",
      ],
      [
        "error_page 418 = @a; location /a { return 418; } location @a { deny ::1; }",
        "deny ::1 path /a*",
        "allow all path /a*",
      ],
      [
        "location /a { satisfy any; auth_basic A; deny all; } deny ::1;",
        "allow all path /a*",
        "deny ::1",
      ],
      [
        "geo $a { ::1 1; } if ($uri = /a) { set $a 0; } if ($a) { return 403; }",
        "deny ::1 not path /a",
      ],
      ["location /a/ { proxy_pass http://a; } deny all;", "allow all path /a", "deny all"],
      ["location = /old { return 301 /; } deny all;", "allow all path /old", "deny all"],
      [
        "location /a { if ($request_method = PUT) { set $a 1; } try_files /dev/null =410; }",
        "deny all path /a* not method PUT status 410",
        "allow all path /a*",
      ],
      [
        "error_page 403 = @a; location /a { return 403; } location @a { return 302 /; }",
        "deny all path /a*",
      ],
      // A redirect that may not happen exempts nobody.
      ["if ($scheme = http) { return 301 https://a.test; } deny all;", "deny all"],
    ]
  ) assert.deepEqual(linesOf(fromNginx(text)), [...rules, "default allow"], text);
});

Deno.test("a port that only redirects, but for a certificate's challenge, is left out", () => {
  const policy = fromNginx(`
    server { listen 80; location /.well-known/acme-challenge/ { } location / { return 301 /; } }
    server { listen 443; listen [::]:443; deny ::1; }`);
  assert.deepEqual(linesOf(policy), ["deny ::1", "default allow"]);
});

Deno.test("a long inherited list is written once", () => {
  const list = Array.from({ length: 5000 }, (_, at) => `deny 10.0.${at >> 8}.${at & 255};`);
  const locations = Array.from({ length: 300 }, (_, at) => `location /a${at}/ { }`);
  assert.equal(fromNginx([...list, ...locations].join("\n")).rules.length, 5000);
});
