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
      ["satisfy any; deny all;", /password/],
      ["auth_basic Staff; deny ::1;", /credentials/],
      ["if ($bad) { return 403; } deny ::1;", /without "deny"/],
      ["location /x { internal; } deny ::1;", /without "deny"/],
      ["if ($bad) { deny all; }", /inside "if"/],
      ["stream { server { deny all; } }", /inside "stream"/],
      ["location @app { deny all; }", /internal redirects/],
      ["location ~* \\.php$ { deny all; }", /ignores case/],
      ["location /a { deny all; } location ~ \\d+ { }", /decides which rules apply/],
      ["location ~ /tmp/ { deny all; }", /would also cover/],
      ["location /a { location ~ x$ { deny all; } }", /nested regular expression/],
      ["location /a { location /b { deny all; } }", /must start with "\/a"/],
      ["location /a { deny all; } location /a { }", /twice/],
      ["server { listen 80; } server { listen 81; deny all; }", /port/],
      ["server { } server { server_name ~^a; deny all; }", /Spell out/],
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
      ["map $a $b { deny 1; } deny all;", "other-directives"],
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
