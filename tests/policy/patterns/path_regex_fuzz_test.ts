import assert from "node:assert/strict";
import * as fc from "fast-check";
import { automatonOf } from "../../../src/policy/patterns/automaton.ts";
import { parseRegex, PathRegex } from "../../../src/policy/patterns/path_regex.ts";
import { checkProperty } from "../../support/property.ts";
import { regexSource } from "./regex_arbitrary.ts";

const text = fc.string({ unit: fc.constantFrom(..."abB1./ é"), maxLength: 7 });

Deno.test("a path regex matches what JavaScript's own engine matches", async () => {
  const texts = fc.array(text, { minLength: 30 });
  await checkProperty(
    fc.property(regexSource, fc.boolean(), texts, (source, ignoreCase, texts) => {
      const ours = new PathRegex(ignoreCase ? `(?i)${source}` : source);
      const model = new RegExp(source, ignoreCase ? "is" : "s");
      for (const text of texts) assert.equal(ours.matches(text), model.test(text), text);
    }),
    500,
  );
});

Deno.test("answers stay right when a text overfills the cache of states", async () => {
  // Read from the end, this needs a state for each of the 2^17 last runs of characters.
  const regex = new PathRegex("^[ab]{16}a");
  const bits = fc.string({ unit: fc.constantFrom("a", "b"), minLength: 9000, maxLength: 9000 });
  await checkProperty(fc.property(bits, (text) => regex.matches(text) === (text[16] === "a")), 8);
});

Deno.test("more patterns than the cache holds keep most of their automata, until they fall idle", () => {
  let builds = 0;
  const patterns = (count) => Array.from({ length: count }, (_, at) => ({ source: `x{200}${at}` }));
  const round = (all) => {
    builds = 0;
    for (const [at, owner] of all.entries()) {
      const automaton = automatonOf(owner, () => (builds++, parseRegex(owner.source)));
      assert.equal(automaton.matches(`x${at}`), false);
    }
    return builds;
  };
  const buildsIn = (rounds, all) => Array.from({ length: rounds }, () => round(all));
  // About 270 of them fit. Emptying the cache whenever it is full would build all 6,000 times.
  const total = buildsIn(20, patterns(300)).reduce((a, b) => a + b);
  assert.ok(total > 300 && total < 4000, `${total}`);
  assert.equal(buildsIn(40, patterns(100)).at(-1), 0);
});

Deno.test("a path regex reads PCRE's spellings", () => {
  for (
    const [source, matching, other] of [
      ["\\A/a\\z", "/a", "/ab"],
      ["^/(?i:a)b", "/Ab", "/AB"],
      ["^/(a(?i)b)c", "/aBc", "/aBC"],
      ["^/(?<x>a)(?P<y>b)", "/ab", "/a"],
      ["[]a]x", "]x", "bx"],
      ["\\x22\\t\\n\\r\\\\", '"\t\n\r\\', '"tnr\\'],
      ["x[aA-a]y", "x_y", "xby"],
      ["(?i)/admin|\\.ENV$", "/a.env", "/a.envy"],
      ["a{b}", "a{b}", "ab"],
      ["^(a+)+$", "a".repeat(9000), `${"a".repeat(9000)}b`],
    ]
  ) {
    const regex = new PathRegex(source);
    assert.deepEqual([regex.matches(matching), regex.matches(other)], [true, false], source);
  }
  const regex = new PathRegex("^/É[^a]\\W");
  assert.deepEqual(["/éB-", "/ÉA-"].map((path) => regex.matches(path, true)), [true, false]);
  assert.equal(regex.matches("/éB-"), false);
});

Deno.test("what cannot be matched in linear time, or is malformed, names its cause", () => {
  for (
    const [source, message] of [
      ["(a)\\1", /unsupported escape \\1/],
      ["(?>a)", /unsupported "\(\?"/],
      ["a*+", /nothing to repeat/],
      ["*.php", /nothing to repeat/],
      ["(?<!ab)c", /more than one character/],
      ["[[:alpha:]]", /unsupported "\[:"/],
      ["a{3,2}", /upwards/],
      ["(a{40}){40}", /more than 1024/],
      ["[a", /never closed/],
      ["(a", /never closed/],
      ["a\\", /backslash/],
    ]
  ) assert.throws(() => new PathRegex(source), { code: "bad-pattern", message }, source);
});
