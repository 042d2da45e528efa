import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { IPSet, parsePolicy, PolicyError } from "../../../mod.ts";

const lists = { firehol: IPSet.empty };

function errorOf(text) {
  try {
    parsePolicy(text, { lists });
  } catch (error) {
    assert.ok(error instanceof PolicyError, error);
    return error;
  }
  assert.fail(`accepted: ${text}`);
}

// "^" marks the column that the error must point at.
const MISTAKES = [
  ["^alow 192.0.2.1", "unknown-action", /Did you mean "allow"/],
  ["^block 192.0.2.1", "unknown-action", /Did you mean "deny"/],
  ["^192.0.2.1", "unknown-action", /Put "allow" or "deny"/],
  [";^deny 192.0.2.1", "syntax", /Comments start with "#"/],
  ["deny^", "missing-value", /whom/],
  ["deny ^path /a", "missing-value", /deny all path/],
  ["deny ^al", "unknown-word", /Did you mean "all"/],
  ["deny ^192.0.2.256", "bad-address", /192\.0\.2\.256/],
  ["deny ^010.1.1.1", "bad-address", /010\.1\.1\.1/],
  ["deny ^192.0.2", "bad-address", /192\.0\.2/],
  ["deny ^192.0.2.0/33", "bad-address", /33/],
  ["deny ^example.com", "bad-address", /put "name" or "host"/],
  ["deny all ^/admin", "bad-address", /put "path"/],
  ["deny ^AS64496", "bad-address", /put "asn"/],
  ["deny all ^pth /a", "unknown-word", /Did you mean "path"/],
  ["deny list ^firehole", "unknown-list", /Did you mean "firehol"/],
  ["deny list ^constructor", "unknown-list", /Unknown list/],
  ["deny list ^path /a", "missing-value", /not the keyword/],
  ["deny country ^UK", "bad-value", /"GB"/],
  ["deny country ^ZZ", "bad-value", /country code/],
  ["deny asn ^4294967296", "bad-value", /whole number/],
  ["deny name a.example ^methd POST", "unknown-word", /Did you mean "method"/],
  ["deny all host ^https://a.example", "bad-value", /not a host name/],
  ["deny all method ^POTS", "bad-value", /Did you mean "POST"/],
  ["deny all path ^admin", "bad-path", /Did you mean "\/admin"/],
  ["deny all path ^/a?b=1", "bad-path", /query/],
  ["deny all path ^/a#b status 404", "bad-path", /query/],
  ["deny all path ^/a//b", "bad-path", /normalised/],
  ["deny all path /a,^b", "bad-path", /comma/],
  ["deny all path /a ^192.0.2.1", "bad-path", /must start/],
  ['deny all path ^"/a', "syntax", /never closed/],
  ['deny all path ^"/a\\q"', "syntax", /Unknown escape/],
  ["deny all path /a ^path /b", "duplicate", /twice/],
  ["deny all path /a ^country KP", "syntax", /before the conditions/],
  ["deny all until ^2027-02-30", "bad-value", /not a time/],
  ["deny all until ^2027-01-01T00:00:00", "bad-value", /needs Z/],
  ["deny all status ^200", "bad-value", /400 to 599/],
  ["allow all ^status 404", "syntax", /deny rule/],
  ["^limit all", "missing-value", /concurrent/],
  ["limit all concurrent ^0", "bad-value", /from 1/],
  ['deny address-like ^"(a"', "bad-pattern", /\(a/],
  ["default ^dney", "unknown-word", /Did you mean "deny"/],
  ["default deny ^all", "syntax", /Unexpected/],
  ["list a from ^ftp://feeds.example/a", "bad-url", /https/],
  ["list a from https://feeds.example/a every ^1y", "bad-value", /interval/],
  ["list a from https://feeds.example/a ^evry 1h", "unknown-word", /"every"/],
  ["deny all except^", "missing-value", /whom the rule excepts/],
  ["deny all except ^path /a", "missing-value", /"not path …"/],
  ["deny ^except 192.0.2.1", "missing-value", /deny all except/],
  ["deny all except ::1 ^except ::2", "duplicate", /twice/],
  ["deny all path /a ^except ::1", "syntax", /before the conditions/],
  ["deny all ^exept ::1", "unknown-word", /Did you mean "except"/],
  ["deny list firehol ^exept ::1", "unknown-list", /Did you mean "except"/],
  ["deny list firehol except ^firehol", "unknown-word", /put "list"/],
  ["deny all except list ^firehole", "unknown-list", /"firehol"/],
  ["deny all not ^country DE", "syntax", /write "except"/],
  ["deny all path-regex ^a,b", "syntax", /quotes/],
  ['deny all path-regex ^"(a"', "bad-pattern", /\(a/],
  ["deny list firehol from ^2027-13-01", "bad-value", /not a time/],
  ["deny all from 2027-01-01 ^until 2027-01-01", "bad-value", /later than/],
  ["deny all redirect ^example.org", "bad-url", /https/],
  ["deny all redirect ^javascript:alert(1)", "bad-url", /https/],
  ["deny all redirect ^//example.org", "bad-url", /another host/],
  ["deny all redirect ^/.//example.org", "bad-url", /another host/],
  ['deny all redirect ^"/\\t/example.org"', "bad-url", /another host/],
  ["deny all redirect https://example.org/a,^b", "unknown-word", /Quote a value/],
  ["deny all redirect /a status ^403", "bad-value", /301, 302/],
  ["allow all ^redirect /a", "syntax", /deny rule/],
  ["deny all ^rate 1/1s", "syntax", /limit rule/],
  ["deny all ^for 1h", "syntax", /"until"/],
  ["limit all rate ^10", "bad-value", /10\/1m/],
  ["limit all rate ^0/1m", "bad-value", /from 1/],
  ["limit all rate ^1/0s", "bad-value", /1s to 1d/],
  ["limit all rate ^1/86401s", "bad-value", /1s to 1d/],
  ["^ban 192.0.2.1", "missing-value", /"for 1h"/],
  ["ban all for ^ever", "bad-value", /duration/],
  ["ban all for 1h response ^4xx", "bad-value", /100 to 599/],
  ["ban all after 2/1m for 1h ^status 404", "syntax", /refuses no request/],
  ["option contact ^Ask IT", "bad-value", /in quotes/],
  ["option ^ignore-trailing-slash", "unknown-word", /ignore-final-slash/],
  ["list a from ^dns:192.0.2.1", "bad-url", /host name/],
  ["list a from ^dns:*.example.com", "bad-url", /host name/],
  ["list a from ^dns://example.com", "bad-url", /host name/],
  ["list a from ^home.example.com", "bad-url", /dns:home/],
  ["list a from dns:a.example ^column 2", "syntax", /downloaded/],
];

Deno.test("each mistake is reported at its line and column, with the likely fix", () => {
  for (const [marked, code, message] of MISTAKES) {
    const error = errorOf(`# first line\n${marked.replace("^", "")}`);
    assert.deepEqual(
      [error.code, error.line, error.column],
      [code, 2, marked.indexOf("^") + 1],
      marked,
    );
    assert.match(error.message, message);
  }
});

Deno.test("every mistake is reported at once, in order", () => {
  const { problems } = errorOf("deny list nope\ndefault deny\ndefault allow\nallow all\ndney all");
  assert.deepEqual(problems.map(({ line, code }) => [line, code]), [[1, "unknown-list"], [
    3,
    "duplicate",
  ], [5, "unknown-action"]]);
});

Deno.test("a declared list must still be supplied", () => {
  assert.match(errorOf("list a from https://feeds.example/a\ndeny list a").message, /not supplied/);
});

Deno.test("credentials are refused in rule text and not repeated", () => {
  for (
    const text of [
      "from https://me:hunter2@feeds.example/",
      "from https://feeds.example/ secret hunter2",
    ]
  ) {
    assert.doesNotMatch(errorOf(`list a ${text}`).message, /hunter2/);
  }
});

Deno.test("text past the limits is refused", () => {
  assert.equal(errorOf("#".repeat(8 * 1024 * 1024 + 1)).code, "too-large");
  assert.equal(errorOf("deny all\n".repeat(100_001)).code, "too-large");
  const regexes = Array.from({ length: 2000 }, (_, n) => `deny all path-regex "a${n}"\n`).join("");
  assert.equal(parsePolicy(`${regexes}log all not path-regex "a1"`).rules.length, 2001);
  assert.equal(errorOf(`${regexes}log all path-regex "b"`).code, "too-large");
  assert.equal(errorOf("x\n".repeat(100_000)).problems.length, 1000);
});

Deno.test("entries read the same however people type them", () => {
  const cases = [
    ["192.0.2.1 192.0.2.7", [
      "192.0.2.1,192.0.2.7",
      "192.0.2.1, 192.0.2.7,",
      "192.0.2.1;192.0.2.7;",
      "192.0.2.1\t192.0.2.7",
      "192.0.2.1\u00a0192.0.2.7",
      '"192.0.2.1" “192.0.2.7”',
      "192.000.002.001 192.0.2.7:443",
    ]],
    ["192.0.2.5-192.0.3.9", [
      "192.0.2.5 - 192.0.3.9",
      "192.0.2.5–192.0.3.9",
      "192.0.2.5 – 192.0.3.9",
    ]],
    ["192.0.2.0/24", [
      "192.0.2.0 255.255.255.0",
      "192.0.2.0/255.255.255.0",
      "192.0.2.9/24",
      "192.0.2.*",
    ]],
    ["192.168.0.0/16 10.0.0.0/8", ["192.168.*,10.*"]],
    ["10.0.0.1,3 10.0.0.9", ["10.0.0.1,3,10.0.0.9"]],
    ["2001:db8::1 ::2", ["2001:DB8::1,::2", "[2001:db8::1]:443 ::2"]],
  ];
  for (const [clean, spellings] of cases) {
    for (const spelling of spellings) {
      assert.equal(
        String(parsePolicy(`deny ${spelling}`)),
        String(parsePolicy(`deny ${clean}`)),
        spelling,
      );
    }
  }
  assert.deepEqual(parsePolicy("deny 192.0.2.7:443").warnings.map(({ code }) => code), [
    "port-ignored",
  ]);
});

Deno.test("a comment may touch an address", () => {
  assert.equal(
    String(parsePolicy("deny 192.0.2.7#note")),
    "deny 192.0.2.7 # note\ndefault allow\n",
  );
});

Deno.test("a rule file reads the same however it was saved", () => {
  const text = "deny all path /café\n\ndefault deny\n";
  const saved = [
    `\ufeff${text}`,
    text.replaceAll("\n", "\r\n"),
    text.replaceAll("\n", "\r").trim(),
    Buffer.from(`\ufeff${text}`),
    Buffer.from(`\ufeff${text}`, "utf16le"),
    Buffer.from(text, "latin1"),
  ];
  for (const input of saved) assert.equal(String(parsePolicy(input)), String(parsePolicy(text)));
});

Deno.test("a feed's options keep the order in which stored feeds have them", () => {
  const [feed] = parsePolicy("list a from https://feeds.example/a key k where a=1 column 2").feeds;
  assert.equal(JSON.stringify(feed.options), '{"column":2,"where":{"a":["1"]},"key":["k"]}');
});
