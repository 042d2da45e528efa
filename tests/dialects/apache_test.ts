import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromApache } from "../../mod.ts";
import { checkProperty } from "../support/property.ts";
import { judge, linesOf, problemsOf, warningsOf } from "./support.ts";

/** Lets a test write a configuration on one line. */
const load = (text) => fromApache(text.replaceAll(" | ", "\n"));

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
      ["Include block.conf", /may bring in rules/],
      ["Satisfy Any | Deny from all", /password/],
      ["Deny from env=bot", /variable/],
      ["Require valid-user", /not "valid-user"/],
      ["Require expr %{HTTPS} == 'on'", /can become rules/],
      ["AuthMerging And | Require ip 10", /AuthMerging/],
      ["RewriteRule . - [F,L] | Require ip 10", /refuses requests/],
      ["<Directory /srv> | Require ip 10 | </Directory>", /document root/],
      ["<Files a.php> | Deny from all | </Files>", /matches files/],
      ["<VirtualHost *:80> | Require ip 10 | </VirtualHost>", /one site/],
      ["<If true> | Require ip 10 | </If>", /condition/],
      ["<IfModule mod_ssl.c> | Require ip 10 | </IfModule>", /condition/],
      ["<Location ~ ^/a> | Require ip 10 | </Location>", /plain path/],
      ["<Location /a*> | Require ip 10 | </Location>", /plain path/],
      ["<Limit GET> | <Location /a> | Require ip 10 | </Location> | </Limit>", /cannot stand/],
      ["<RequireAll> | <Limit GET> | Require ip 10 | </Limit> | </RequireAll>", /Move it out/],
      ["<Limit get> | Require ip 10 | </Limit>", /upper case/],
      ["<RequireAll> | Require not ip 10 | </RequireAll>", /grant nobody/],
      ["<RequireAny> | </RequireAny>", /holds no/],
      ["Require ip 10 | Require not ip 10.1", /only inside <RequireAll>/],
      ["<Location /a> | Require not ip 10 | </Location>", /only inside <RequireAll>/],
      ["<RequireAll> | Require host a.test | Require host .test | </RequireAll>", /two lists/],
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
    ["1:14 bad-address", "1:20 untranslatable", "2:11 untranslatable", "3:1 untranslatable"],
  );
});
