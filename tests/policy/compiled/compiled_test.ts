import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decideRequest, IPSet, parsePolicy, Rule } from "../../../mod.ts";
import { compilePolicy } from "../../../src/policy/compiled/compile.ts";
import { COMPILED_VERSION } from "../../../src/policy/compiled/format.ts";
import { openPolicy } from "../../../src/policy/compiled/open.ts";
import { checkProperty } from "../../support/property.ts";
import { anyPolicy, anyRequest, lists, refinedPolicy, textOf } from "../model.ts";

const ip = "203.0.113.9";
const utf8 = (text) => new TextEncoder().encode(text);
const fixture = (name) => Deno.readFile(new URL(`../fixtures/${name}`, import.meta.url));
const noLists = () => IPSet.empty;

function reopen(policy, text, lists = noLists) {
  return openPolicy(compilePolicy(policy, utf8(text)), utf8(text), lists);
}

function everythingAbout(rule) {
  const { line, comment, text, action, status, redirect, concurrent, rate, ban, ipv6Prefix } = rule;
  const { decides, from, until, facts, lists } = rule;
  return [line, comment, text, action, status, redirect, concurrent, rate, ban, ipv6Prefix]
    .concat([decides, from, until, facts, lists]);
}

function assertSame(opened, parsed) {
  assert.equal(String(opened), String(parsed));
  assert.deepEqual(opened.rules.map(everythingAbout), parsed.rules.map(everythingAbout));
  assert.deepEqual([opened.feeds, opened.facts], [parsed.feeds, parsed.facts]);
}

Deno.test("an opened policy decides as the parsed one does", async () => {
  const requests = fc.array(anyRequest, { minLength: 40, maxLength: 40 });
  await checkProperty(
    fc.property(fc.oneof(anyPolicy, refinedPolicy), requests, (model, requests) => {
      const parsed = parsePolicy(textOf(model), { lists });
      const opened = reopen(parsed, textOf(model), lists);
      for (const request of requests) {
        assert.equal(
          JSON.stringify(opened.decide(request)),
          JSON.stringify(parsed.decide(request)),
        );
        assert.equal(opened.needsName(request), parsed.needsName(request));
      }
      assertSame(opened, parsed);
    }),
    100,
  );
});

Deno.test("the stored form of this version is what this code makes, and opens", async () => {
  const text = await fixture("v2.rules");
  const stored = await fixture(`compiled-${COMPILED_VERSION}.bin`);
  const parsed = parsePolicy(text, { lists: noLists });
  // If this fails, raise COMPILED_VERSION and add a fixture for it.
  assert.deepEqual(compilePolicy(parsed, text), stored);
  const opened = openPolicy(stored, text, { home: IPSet.from(["198.51.100.1"]) });
  const lineFor = (ip, path) => opened.decide({ ip, path, now: 0 }).rule?.line;
  assert.deepEqual(
    [lineFor(ip, "/admin"), lineFor("198.51.100.1", "/admin"), lineFor(ip, "/.env/")],
    [6, undefined, 15],
  );
  assertSame(opened, parsed);
});

Deno.test("rules are found again however their lines are written", async () => {
  const texts = [
    new TextDecoder().decode(await fixture("v1.rules")),
    '\ufeffdeny 192.0.2.1\r\n\r\n# é\rDENY\t192.0.2.2/32#x\ndeny all path "/a#b" "/c  d" # e # f',
    "deny all path /café /😀/* # ☃\n".repeat(300),
    'deny all path "/\\ud800" # \ud800',
    `DENY ${"192.0.2.1/32 ".repeat(100)}# long`,
    "",
  ];
  for (const text of texts) {
    const parsed = parsePolicy(text, { lists: noLists });
    assertSame(reopen(parsed, text), parsed);
  }
});

Deno.test("a list named like a keyword stays a list", () => {
  const text = "deny list a except 192.0.2.1";
  const lists = { a: IPSet.empty, except: IPSet.from([ip]) };
  const parsed = parsePolicy(text, { lists });
  assertSame(reopen(parsed, text, lists), parsed);
});

Deno.test("rules that are not in the text are kept, and lists are swapped by name", () => {
  const text = "allow 203.0.113.0/24\ndefault deny";
  const parsed = parsePolicy(text);
  const whole = parsed.with({
    rules: [Rule.parse("deny list bans"), ...parsed.rules],
    lists: noLists,
  });
  const opened = reopen(whole, text);
  const banned = opened.with({ lists: { bans: IPSet.from([ip]) } });
  assert.equal(opened.decide({ ip }).reason, "line 1: allow 203.0.113.0/24");
  assert.equal(banned.decide({ ip }).reason, "deny list bans");
  assertSame(opened, whole);
  assert.throws(() => reopen(whole, text, {}), { code: "unknown-list" });
});

Deno.test("deciding reads only the line of the rule that decides", () => {
  const text = "deny 192.0.2.1/32 host a.example\ndeny all path /a status 404\ndeny country KP,DE";
  const bytes = compilePolicy(parsePolicy(text), utf8(text));
  // Parsing either of the other lines would now throw.
  const spoilt = utf8(text.replace("192", "xxx").replace("KP", "??"));
  const policy = openPolicy(bytes, spoilt).with({ lists: {} });
  assert.equal(decideRequest(policy, { ip, path: "/a", host: "a.example" }).rule.status, 404);
  assert.throws(() => policy.rules, { code: "bad-address" });
});

Deno.test("bytes of another version, length or text are not opened", () => {
  const text = utf8("deny all");
  const bytes = compilePolicy(parsePolicy(text), text);
  const others = [bytes.with(4, COMPILED_VERSION + 1), bytes.with(0, 0), bytes.slice(0, -8), text];
  for (const other of others) assert.equal(openPolicy(other, text), undefined);
  assert.equal(openPolicy(bytes, utf8("allow all")), undefined);

  const shifted = new Uint8Array([0, ...bytes]).subarray(1);
  assert.equal(openPolicy(shifted, text).decide({ ip }).allowed, false);
});
