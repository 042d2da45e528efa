import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decideRequest, fromApache } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { judge, linesOf, problemsOf, warningsOf } from "./support.ts";

/** Lets a test write a configuration on one line. */
const load = (text, options) => fromApache(text.replaceAll(" | ", "\n"), options);

Deno.test("fromApache reads every way to name clients", () => {
  const text = "order deny,allow | DENY FROM all | Allow from 10 172.20. \\\n" +
    ' 192.0.2.0/255.255.255.128 "2001:db8::/32" localhost example.org .net # friends';
  assert.deepEqual(load(text).rules.map(String), [
    "allow 10.0.0.0/8",
    "allow 172.20.0.0/16",
    "allow 192.0.2.0/25",
    "allow 2001:db8::/32",
    "allow 127.0.0.1",
    "allow ::1",
    "allow name example.org *.example.org",
    "allow name *.net",
  ]);
  assert.equal(load(text).defaultAction, "deny");
});

Deno.test("published block lists deny what they name and allow the rest", () => {
  for (
    const [text, code] of [
      ["deny from 192.0.2.1 | #deny from 192.0.2.2", "assumed-order"],
      ["Require not ip 192.0.2.1 | #Require not ip 192.0.2.2", "assumed-container"],
      ["Require all granted | Require not ip 192.0.2.1", "assumed-container"],
    ]
  ) {
    assert.deepEqual(linesOf(load(text)), ["deny 192.0.2.1", "default allow"]);
    assert.deepEqual(warningsOf(load(text)), [code]);
  }
});

Deno.test("of rules written for both versions, those for 2.4 count", () => {
  const policy = load(
    "<IfModule mod_authz_core.c> | Require local | </IfModule> | " +
      "<IfVersion < 2.4> | Deny from all | </IfVersion>",
  );
  assert.deepEqual(linesOf(policy), ["allow 127.0.0.0/8", "allow ::1", "default deny"]);
  assert.deepEqual(warningsOf(policy), ["other-version", "local-is-loopback"]);
});

// The model follows the three results of Apache's manual: true, false and neutral (undefined).
const PROVIDERS = {
  "ip 10": ({ ip }) => ip.startsWith("10."),
  "ip 10.1 ::1": ({ ip }) => ip.startsWith("10.1.") || ip === "::1",
  "ip ::/1": ({ ip }) => ip.startsWith("::"),
  "host a.test": ({ clientName }) => /(^|\.)a\.test$/.test(clientName),
  "host .test": ({ clientName }) => /\.test$/.test(clientName),
  "method POST": ({ method }) => method === "POST",
  "all granted": () => true,
  "all denied": () => false,
};
const negate = (result) => result === true ? false : undefined;
const anyOf = (results) => results.includes(true) || (results.includes(false) ? false : undefined);
const allOf = (results) => !results.includes(false) && (results.includes(true) || undefined);
const container = (name, combine) => (parts) => ({
  text: `<${name}>\n${parts.map(({ text }) => text).join("\n")}\n</${name}>`,
  result: (request) => combine(parts.map(({ result }) => result(request))),
});
const provider = fc.constantFrom(...Object.entries(PROVIDERS));
const some = (item) => fc.array(item, { minLength: 1, maxLength: 2 });
const { granting } = fc.letrec((tie) => ({
  granting: fc.oneof(
    { maxDepth: 3 },
    provider.map(([text, result]) => ({ text: `Require ${text}`, result })),
    some(tie("granting")).map(container("RequireAny", anyOf)),
    fc.tuple(fc.array(tie("negation"), { maxLength: 2 }), some(tie("granting")))
      .map((parts) => container("RequireAll", allOf)(parts.flat())),
  ),
  negation: fc.oneof(
    provider.map(([text, test]) => ({
      text: `Require not ${text}`,
      result: (r) => negate(test(r)),
    })),
    some(tie("granting")).map(container("RequireNone", (results) => negate(anyOf(results)))),
  ),
}));

Deno.test("nested containers follow Apache's three-valued logic", async () => {
  const requests = ["10.1.0.1", "10.2.0.1", "11.0.0.1", "::1", "::2", "fe80::1"].flatMap((ip) =>
    [null, "a.test", "x.a.test", "xa.test", "b.example"].flatMap((clientName) =>
      ["GET", "POST"].map((method) => ({ ip, clientName, method }))
    )
  );
  const property = fc.property(granting, ({ text, result }) => {
    let policy;
    try {
      policy = fromApache(text);
    } catch (error) {
      assert.match(error.message, /two lists of host names/);
      assert.ok(text.match(/ host /g).length > 1);
      fc.pre(false);
    }
    assert.deepEqual(requests.map(judge(policy)), requests.map((r) => result(r) === true), text);
  });
  await checkProperty(property, 400);
});

Deno.test("fromApache refuses what it cannot translate exactly", () => {
  for (
    const [text, message] of [
      ["Include block.conf", /may hold rules/],
      ["Deny from env=bot", /variable/],
      ["Require expr %{HTTPS} == 'on'", /tests "HTTPS"/],
      ["Require expr md5('a') -lt 1", /beyond rules/],
      ["Require forward-dns a.test", /cannot check/],
      ["AuthMerging Or | Require ip 10", /not in this text/],
      ["<IfFile a> | Require ip 10 | </IfFile>", /condition/],
      ["<Location ${A}> | Require ip 10 | </Location>", /no "Define"/],
      ["Require ip 10 ${OFFICE}", /no "Define"/],
      [
        "<IfFile a> | Alias /a /b | </IfFile> | <Directory /b> | Require ip 10 | </Directory>",
        /condition/,
      ],
      ["<IfModule mod_auth_a.c> | Require valid-user | </IfModule> | Require ip 10", /condition/],
      ["Use Office | Require all denied", /macro/],
      ["BrowserMatch bot bad | Deny from env=bad", /User-Agent/],
      ["RewriteEngine On | RewriteCond %{QUERY_STRING} a | RewriteRule . - [F]", /QUERY_STRING/],
      ["<Directory /srv> | Require ip 10 | </Directory>", /Add that line/],
      ["<Limit GET> | <Location /a> | Require ip 10 | </Location> | </Limit>", /cannot stand/],
      [
        "<RequireAll> | <Limit GET> | Require ip 10 | </Limit> | </RequireAll>",
        /inside a container/,
      ],
      ["<Limit get> | Require ip 10 | </Limit>", /upper case/],
      ["<RequireAll> | Require not ip 10 | </RequireAll>", /grant nobody/],
      ["<RequireAny> | </RequireAny>", /holds no/],
      ["Require ip 10 | Require not ip 10.1", /only inside <RequireAll>/],
      ["<Location /a> | Require not ip 10 | </Location>", /only inside <RequireAll>/],
      ["<RequireAll> | Require ip 10", /never closed/],
      ["Deny 10.0.0.1", /Expected "from"/],
      ["Deny from", /no client/],
      ["Deny from 10.0.0.*", /not a complete IP address/],
      ["Deny from 10.0.0.x", /not a host name/],
      ["Deny from 10.0.0.1, 10.0.0.2", /comma/],
      ["Require host 10.0.0.1", /not a host name/],
      ["Require ip 10.0.0.0/255.0.255.0", /contiguous/],
      ["Order Allow", /Expected "Allow,Deny"/],
      ["Requier ip 10 | Deny from ::1", /Did you mean "Require"/],
      ["192.0.2.1 | Deny from ::1", /not a directive/],
      ["Options None", /Is the format right/],
    ]
  ) assert.throws(() => load(text), { name: "PolicyError", message }, text);
});

Deno.test("fromApache reports every problem where it stands", () => {
  assert.deepEqual(
    problemsOf(() => load("Deny from 10 256.1 env=a |   Require user bo | Include x")),
    ["1:14 bad-address", "1:20 untranslatable", "3:1 untranslatable"],
  );
});

Deno.test("sections and refusals become rules on the URLs that they cover", () => {
  const denied = "Require all denied";
  for (
    const [text, ...rules] of [
      [`Define A /a | <Location \${A}> | ${denied} | </Location>`, "deny all path /a/*"],
      [
        `Alias /a /srv/b | <Directory ~ "^/srv/b/(c|d)/"> | ${denied} | </Directory>`,
        "deny all path /a/c/* /a/d/* not path /a/c /a/d",
      ],
      [
        `DocumentRoot "C:/web" | <Directory "C:/web/a/"> | ${denied} | </Directory>`,
        "deny all path /a/*",
      ],
      [
        `Alias /a /srv/b.cgi | <Files b.cgi> | ${denied} | </Files>`,
        "deny all path /a/* */b.cgi/*",
      ],
      [
        `ProxyPass /a/ http://a/ | DocumentRoot /b | <Directory /b> | ${denied} | </Directory>`,
        'deny all not path-regex "^/a/"',
      ],
      [`ProxyPass /a http://a/ | <Proxy *> | ${denied} | </Proxy>`, "deny all path /a/*"],
      ["<Limit POST> | Redirect 410 /a | </Limit>", "deny all path /a/* status 410"],
      [
        "RewriteEngine On | RewriteCond %{REQUEST_FILENAME} \\.sql$ | RewriteRule ^ - [F]",
        "deny all path *.sql",
      ],
      ["<Location /a> | Redirect 404 | </Location>", "deny all path /a/* status 404"],
      ["RewriteEngine On | RewriteRule ^/a$ - [G]", "deny all path /a status 410"],
      [
        "<Location /a> | <RequireAll> | Require ip ::1 | Require user bo | </RequireAll> | </Location>",
        "allow ::1 path /a/*",
        "deny all path /a/*",
      ],
      ["Deny from all | Require valid-user | Satisfy Any"],
    ]
  ) assert.deepEqual(linesOf(load(text)), [...rules, "default allow"], text);
});

Deno.test("base puts an .htaccess file in its folder", () => {
  const text =
    "RewriteEngine On\nRewriteRule ^a$ - [F]\nRedirectMatch 404 git$\n<Files b>\nDeny from all\n</Files>";
  for (const base of ["/my%20app", "/my app/"]) {
    const isAllowed = judge(fromApache(text, { base }));
    for (
      const [path, allowed] of [["/a", false], ["/c/a", true], ["/.git", false], ["/c/b", false]]
    ) {
      assert.equal(isAllowed({ ip: "::1", path: `/my app${path}` }), allowed, path);
      assert.equal(isAllowed({ ip: "::1", path }), true, path);
    }
  }
  for (
    const options of [{ base: "a" }, { base: "/a/.htaccess" }, { base: "/a/../b" }, { bsae: "/" }, {
      partial: "no",
    }, "/a"]
  ) {
    assert.throws(() => fromApache(text, options), { code: "bad-option" });
  }
  assert.throws(() => fromApache("Alias /a /b", { base: "/a/" }), /is for an .htaccess/);
});

Deno.test("a script's name protects, or admits, the paths below it and no other script", () => {
  const policy = load(
    "Require all denied | <Files index.php> | Require all granted | </Files> | " +
      "<FilesMatch ^api\\d\\.php$> | Require all granted | </FilesMatch> | " +
      "<Files *.css> | Require all granted | </Files>",
  );
  const isAllowed = (path) => decideRequest(policy, { ip: "::1", path }).allowed;
  assert.deepEqual(
    ["/index.php/a", "/api1.php/a", "/a/b.css"].filter((path) => !isAllowed(path)),
    [],
  );
  assert.deepEqual(
    ["/a.php/b.css", "/a.php/index.php", "/a.php/index.php/b", "/a.php/api1.php/b"].filter(
      isAllowed,
    ),
    [],
  );
});

Deno.test("fromApache warns of what stays with the origin, at its line", () => {
  for (
    const [text, expected] of [
      ["Require ip 10 | Require valid-user", "2 password"],
      ["Require ip 10 | SSLRequireSSL", "2 other-check"],
      ["Options -Indexes", "1 other-check"],
      ["Require ip 10 | AllowMethods GET", "2 other-check"],
      ["Require ip 10 | <Macro A $a> | Require ip $a | </Macro>", "2 other-check"],
      ["Require ip 10 | SetEnvIf X-Forwarded-For ^10 quiet", "2 address-test"],
      [
        "RewriteEngine On | RewriteCond %{REMOTE_ADDR} !^10\\. | RewriteRule ^ /b [R,L] | RewriteRule ^a - [F]",
        "2 address-test",
      ],
      ["<IfDefine A> | SetEnvIf Remote_Addr ^10 a | </IfDefine>", "1 assumed-setup"],
      [
        "<IfModule !mod_auth_a.c> | Require all denied | </IfModule> | <IfModule mod_auth_a.c> | Require valid-user | </IfModule>",
        "1 assumed-setup",
      ],
      ["Require ip 10 | RemoteIPHeader X-Real-IP", "2 proxy-address"],
      ["Require ip 10 | SetEnvIf Remote_Addr ^10 quiet", "2 address-test"],
      ["Require ip 10 | RewriteRule a - [F]", "2 never-matches"],
      ["<IfModule mod_ssl.c> | Require ip 10 | </IfModule>", "1 assumed-setup"],
      ["<IfDefine A> | Require ip 10 | </IfDefine>", "1 assumed-setup"],
      [
        "Alias /a /opt/a | <Directory /opt/b> | Require ip 10 | </Directory>",
        "2 unreached-section",
      ],
      ["Require all granted | <Files index.php> | Require ip 10 | </Files>", "1 internal-redirect"],
    ]
  ) assert.equal(load(text).warnings.map(({ line, code }) => `${line} ${code}`)[0], expected, text);
});

Deno.test("fromApache says where .htaccess files may add rules", () => {
  const { warnings } = load("DocumentRoot /a | <Directory /a> | AllowOverride All | </Directory>");
  assert.equal(warnings.find(({ code }) => code === "htaccess").line, 3);
});
