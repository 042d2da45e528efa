// Rules that were stored before a word became a keyword must keep their meaning.

import assert from "node:assert/strict";
import { IPSet, parsePolicy, Policy, Rule, RuleList } from "../../../mod.ts";
import { SOFT_KEYWORDS } from "../../../src/policy/language/vocabulary.ts";

const member = "203.0.113.9";
const friend = "192.0.2.1";
const a = IPSet.from([friend, "192.0.2.2"]);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

Deno.test("a soft keyword still names a list, a host or a client", () => {
  for (const word of [...SOFT_KEYWORDS, "EXCEPT", "ban"]) {
    const lists = { a, [word]: IPSet.from([member]), "2027-01-01": IPSet.empty };
    const texts = [
      `deny list ${word}`,
      `deny list a ${word}`,
      `deny list a ${word} ${friend}`,
      `deny list a ${word} list a`,
      `deny list a ${word} 2027-01-01`,
      `deny list a ${word} path /`,
      `deny all host ${word}`,
      `deny name ${word}`,
      `deny name-like ${word}`,
    ];
    for (const text of texts) {
      const parsed = parsePolicy(text, { lists });
      const policies = [
        parsed,
        parsePolicy(String(parsed), { lists }),
        parsePolicy(text, { lists: (name) => lists[name] }),
        new Policy([text], { lists }),
        new RuleList([text], { lists }).policy,
      ];
      for (const policy of policies) {
        assert.equal(
          policy.decide({ ip: member, host: word, clientName: word }).allowed,
          false,
          text,
        );
      }
    }
  }
});

Deno.test("after a list, except is the keyword unless a list has that name", () => {
  const text = `deny list a except ${friend}`;
  const throwing = (name) => name === "a" ? a : assert.fail("no such file");
  for (const lists of [{ a }, new Map([["a", a]]), () => a, throwing]) {
    const policy = parsePolicy(text, { lists });
    assert.deepEqual([friend, "192.0.2.2"].map((ip) => policy.decide({ ip }).allowed), [
      true,
      false,
    ]);
    assert.deepEqual([[...policy.lists.keys()], codesOf(policy)], [["a"], []]);
  }
  const both = parsePolicy(text, { lists: { a, except: IPSet.empty } });
  assert.deepEqual([both.decide({ ip: friend }).allowed, codesOf(both)], [false, [
    "keyword-as-list",
  ]]);
});

Deno.test("a feed counts as a list even when it is declared below the rule", () => {
  const text = `deny list a except ${friend}\n list "except" from https://feeds.example/a`;
  assert.deepEqual(parsePolicy(text, { lists: () => a }).rules[0].lists, ["a", "except"]);
});

Deno.test("where lists are not known, the reading that makes a rule is taken", () => {
  assert.deepEqual(Rule.parse("deny list a except b").lists, ["a", "except", "b"]);
  assert.deepEqual(Rule.parse("deny list a for").lists, ["a", "for"]);
  assert.deepEqual(Rule.parse("deny list a except list b").lists, ["a"]);
  const { warnings } = parsePolicy("deny 192.0.2.1:80 list a rate", { lists: () => a });
  assert.equal(warnings.length, 1);
});

Deno.test("an exception prints so that a list named except cannot swallow it", () => {
  const lists = { a, except: IPSet.empty };
  const policy = parsePolicy(`deny list a 10.0.0.1 except ${friend}`, { lists });
  assert.equal(parsePolicy(String(policy), { lists }).decide({ ip: friend }).allowed, true);
});
