import assert from "node:assert/strict";
import { diffPolicies, IPSet } from "../../../mod.ts";
import { summarizeDiff } from "../../../src/policy/analysis/diff.ts";
import { now, policyOf } from "./support.ts";

const summaryOf = (before, after, lists) =>
  diffPolicies(policyOf(before), policyOf(after, lists), { now, summary: true }).summary;
const sentences = ({ lines }) => lines.map(({ kind, sentence }) => `${kind}: ${sentence}`);

const FOUR = "deny all path /a | allow country US path /eu/* | deny asn 64496 method POST | " +
  "deny country KP path /b/*";

Deno.test("each changed line gets one sentence, in the terms of the rules", () => {
  const cases = [
    [
      "",
      "deny all except 192.0.2.0/24 path /admin/*",
      "added: Newly denied on /admin/*: everyone except 192.0.2.0/24",
    ],
    [
      "",
      "allow list office | deny all path /admin/*",
      "added: Changes no verdict, but exempts list office from line 2",
      "added: Newly denied on /admin/*: everyone except list office",
    ],
    [FOUR, `deny 198.51.100.4 | ${FOUR}`, "added: Newly denied: 198.51.100.4"],
    [
      FOUR,
      `${FOUR} | deny 198.51.100.4`,
      "added: Newly denied: 198.51.100.4, unless line 2 allows the request",
    ],
    [
      "allow 192.0.2.0/24 | deny all path /a/*",
      "allow 192.0.2.0/25 | deny all path /a/*",
      "changed: Newly denied on /a/*: 192.0.2.128/25",
    ],
    [
      "allow list office | deny all host a.test | deny list feed",
      "deny all host a.test | deny list feed",
      "removed: Newly denied at a.test: list office",
    ],
    [
      "deny list feed | allow list office",
      "deny list feed | allow list office | deny all path /p/*",
      "added: Newly denied on /p/*: everyone except list office",
    ],
    [
      "deny list home",
      "deny list home | deny country KP except 192.0.2.0/24",
      "added: Newly denied: country KP except 192.0.2.0/24",
    ],
    [
      "deny all path /a/* *.env | deny country KP",
      "deny all except ::1 path /a/* *.env | deny country KP",
      "changed: Newly allowed on /a/* *.env: ::1, unless line 2 denies the request",
    ],
    ["deny list feed", "deny list feed office", "changed: Newly denied: list office"],
    ["deny private", "deny private 192.0.2.1", "changed: Newly denied: 192.0.2.1"],
    [
      "allow 10.1.1.1 | deny ::1",
      "allow 10.1.1.1 | deny ::1 | deny 10.0.0.0/8",
      "added: Newly denied: 10.0.0.0/8 except 10.1.1.1",
    ],
    [
      "limit all rate 5/1m",
      "allow 13.0.0.1 | limit all rate 5/1m",
      "added: Changes no verdict, but exempts 13.0.0.1 from line 2",
    ],
    ["deny country KP", "deny country KP IR", "changed: Newly denied: country IR"],
    [
      "deny all except country DE",
      "deny all except country DE FR",
      "changed: Newly allowed: country FR",
    ],
    ["deny all path /a/*", "deny all path /a/* /b/*", "changed: Newly denied on /b/*: everyone"],
    [
      "deny ::1 method PUT",
      "deny ::1 method POST",
      "changed: Newly denied for POST: ::1; newly allowed for PUT: ::1",
    ],
    [
      "deny list feed",
      "deny list feed except 198.51.100.7",
      "changed: Newly allowed: 198.51.100.7 in list feed",
    ],
    [
      "deny list feed | allow 198.51.100.7",
      "allow 198.51.100.7 | deny list feed",
      "moved: Newly allowed: 198.51.100.7",
    ],
    [
      "deny ::1 until 2030-01-01",
      "deny ::1",
      "changed: Newly denied from 2030-01-01T00:00:00Z: ::1",
    ],
    ["deny ::1 until 2020-01-01", "", "removed: Changes no verdict, since it had expired"],
    ["deny private", "deny private | deny 10.1.1.1", "added: Changes no verdict"],
    ["deny ::1", "deny ::1 status 404", "changed: Now refused with status 404 (was status 403)"],
    [
      "allow all path /p/* | allow list office",
      "allow all path /p/* | allow list office | default deny",
      "changed: Newly denied: everyone except list office, unless line 1 allows the request",
    ],
    ["", "option ignore-final-slash", "added: Every path rule now takes /a and /a/ for one path"],
    [
      "",
      "list home from dns:home.example.com",
      "added: The list home is now kept current from this source",
    ],
  ];
  for (const [before, after, ...expected] of cases) {
    assert.deepEqual(sentences(summaryOf(before, after)), expected);
  }
});

Deno.test("the summary knows rates, bans and logs, which change no verdict", () => {
  const summary = summaryOf(
    "limit all rate 10/1m path /login | log list feed",
    "limit all rate 5/1m path /login | ban all path /login after 5/10m response 401 403 for 1h | " +
      "ban all path *.env for 1d",
  );
  assert.deepEqual(sentences(summary), [
    "removed: No longer logged: list feed",
    "changed: Now limited on /login: everyone, to 5 requests in 1m (was 10 requests in 1m)",
    "added: Now banned on /login: everyone, for 1h after 5 requests in 10m answered 401 or 403",
    "added: Newly denied on *.env: everyone; a match bans the client for 1d",
  ]);
  assert.deepEqual([summary.lines[0].before, summary.lines[0].after], [
    { line: 2, text: "log list feed" },
    null,
  ]);
});

Deno.test("a list that changed is one line", () => {
  const changed = (text, entries) =>
    sentences(summaryOf(text, text, { feed: IPSet.from(entries) }));
  assert.deepEqual(changed("deny list feed path /x/*", ["198.51.100.128/26", "10.*.0.1"]), [
    "list: Newly denied on /x/*: 256 IPv4 addresses; newly allowed on /x/*: 198.51.100.0/25",
  ]);
  assert.deepEqual(changed("log list feed", ["198.51.100.0/24"]), [
    "list: The list feed gains 198.51.100.192/26, which changes no verdict",
  ]);
});

Deno.test("without a comparison of addresses, the summary claims only what the rules say", () => {
  const summary = summarizeDiff(policyOf("deny ::1 path /a"), policyOf("allow list feed"), { now });
  assert.deepEqual(sentences(summary), [
    "removed: No longer denied by this rule on /a: ::1",
    "added: Now allowed: list feed, unless an earlier rule decides",
  ]);
});

Deno.test("a summary stops at 100 rules, and counts the rest", () => {
  const text = Array.from({ length: 3000 }, (_, n) => `deny 10.${n >> 8}.${n & 255}.1`).join("\n");
  const { lines, omitted } = summaryOf("", text);
  assert.deepEqual([lines.length, omitted, lines[99].sentence], [
    100,
    2900,
    "Newly denied: 10.0.99.1",
  ]);
});
