// The algebra behind the translations, against JavaScript's regular expressions and brute force.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Policy } from "../../mod.ts";
import { addressesMatching } from "../../src/dialects/conditions/addresses.ts";
import { and, not, or } from "../../src/dialects/conditions/condition.ts";
import { pathsLike, pathsMatching, readRegex } from "../../src/dialects/conditions/paths.ts";
import { inLastSegment, rebase } from "../../src/dialects/conditions/regex_subjects.ts";
import { beforeSuffix } from "../../src/dialects/conditions/regex_suffix.ts";
import { Solver } from "../../src/dialects/conditions/solver.ts";
import { printTerms } from "../../src/dialects/conditions/terms.ts";
import { regexSource } from "../policy/patterns/regex_arbitrary.ts";
import { checkProperty } from "../support/property.ts";

const word = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength });
const tails = fc.array(word("abB1./", 5), { minLength: 25 });

/** Whether the rules that a condition is written as match a request. */
function matcherOf(condition) {
  const policy = new Policy(printTerms(condition, new Solver()).map((term) => `deny ${term}`));
  return (request) => !policy.decide({ ip: "10.0.0.1", ...request }).allowed;
}

for (
  const [name, restate, pathOf, subjectOf] of [
    ["as it is", (tree) => tree, (_, tail) => `/${tail}`, (_, tail) => `/${tail}`],
    [
      "below a folder",
      (tree, text) => rebase(tree, text, "/x/"),
      (_, tail) => `/x/${tail}`,
      (text, tail) => text + tail,
    ],
    [
      "before an index file",
      (tree, text) => beforeSuffix(tree, `a${text}`),
      (_, tail) => `/${tail}/`,
      (text, tail) => `/${tail}/a${text}`,
    ],
    [
      "for a file's name",
      inLastSegment,
      (_, tail) => `/${tail}`,
      (_, tail) => tail.split("/").at(-1),
    ],
  ]
) {
  Deno.test(`a regular expression restated ${name} matches the same requests`, async () => {
    const property = fc.property(regexSource, word("ab./", 3), tails, (source, text, tails) => {
      // Before a file's name there is a slash, where the server sees nothing.
      fc.pre(restate !== inLastSegment || !source.includes("(?<!/)"));
      const matches = matcherOf(pathsMatching(restate(readRegex(source).tree, text)));
      for (const tail of tails) {
        assert.equal(
          matches({ path: pathOf(text, tail) }),
          new RegExp(source).test(subjectOf(text, tail)),
          tail,
        );
      }
    });
    await checkProperty(property, 150);
  });
}

Deno.test("any formula is written as rules that match the same requests", async () => {
  const regex = (
    source,
  ) => [pathsMatching(readRegex(source).tree), ({ path }) => new RegExp(source).test(path)];
  const client = (
    subject,
    test,
  ) => [{ kind: "client", subjects: [subject] }, ({ ip }) => test.test(ip)];
  const leaf = fc.constantFrom(
    ...["^/a/", "^/a", "^/a$", "^/a/b/", "/b/", "\\.b$", "/$", "^/[ab]+$", "^/a(/|$)"].map(regex),
    client("10.0.0.0/8", /^10\./),
    client("10.1.0.0/16", /^10\.1\./),
    [pathsLike([["/b"], ["", "a"]]), ({ path }) => /^\/b$|a$/.test(path)],
    [{ kind: "method", methods: ["GET", "PUT"] }, ({ method }) => method !== "POST"],
    [{ kind: "method", methods: ["GET"] }, ({ method }) => method === "GET"],
    [{ kind: "host", hosts: [["", ".test"]] }, ({ host }) => host.endsWith(".test")],
    [{ kind: "host", hosts: [["a.test"]] }, ({ host }) => host === "a.test"],
  );
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 4 },
      leaf,
      tie("formula").map(([item, test]) => [not(item), (request) => !test(request)]),
      ...[[and, "every"], [or, "some"]].map(([join, method]) =>
        fc.array(tie("formula"), { minLength: 2, maxLength: 3 }).map((parts) => [
          join(...parts.map(([item]) => item)),
          (request) => parts[method](([, test]) => test(request)),
        ])
      ),
    ),
  }));
  const request = fc.record({
    ip: fc.constantFrom("10.0.0.1", "10.1.0.1", "11.0.0.1"),
    path: fc.array(fc.constantFrom("a", "b", "", "a.b", "ab"), { minLength: 1, maxLength: 3 }).map((
      parts,
    ) => `/${parts.join("/")}`),
    method: fc.constantFrom("GET", "PUT", "POST"),
    host: fc.constantFrom("a.test", "b.test", "c.org"),
  });
  await checkProperty(
    fc.property(formula, fc.array(request, { minLength: 80 }), ([condition, test], requests) => {
      assert.deepEqual(requests.map(matcherOf(condition)), requests.map(test));
      if (requests.some(test)) assert.ok(new Solver().isPossible(condition));
    }),
    200,
  );
});

Deno.test("a pattern for the text of an address becomes exactly those addresses", async () => {
  const octet = fc.constantFrom(0, 1, 2, 10, 11, 16, 31, 32, 110, 172, 210, 255);
  const ips = fc.array(fc.tuple(octet, octet, octet, octet).map((parts) => parts.join(".")), {
    minLength: 200,
  });
  for (
    const source of [
      "^10\\.",
      "10\\.1",
      "^172\\.(1[6-9]|2\\d|3[01])\\.",
      "\\.1$",
      "^10.1.2.1",
      "^(1|2)\\.\\d+\\.0\\.",
    ]
  ) {
    const policy = new Policy([`deny ${addressesMatching(readRegex(source)).join(", ")}`]);
    await checkProperty(
      fc.property(
        ips,
        (ips) => ips.every((ip) => policy.decide({ ip }).allowed !== new RegExp(source).test(ip)),
      ),
      5,
    );
  }
  assert.deepEqual(addressesMatching(readRegex("^(::1$|2001:db8:|127\\.)")), [
    "127.0.0.0/8",
    "::1",
    "2001:db8::/32",
  ]);
  assert.equal(addressesMatching(readRegex("^(?!10\\.)")).at(-1), "::/0");
  for (const source of ["^2001:db8:0:", "^fc", "^26", "^(::1$|fe80)"]) {
    assert.equal(addressesMatching(readRegex(source)), undefined, source);
  }
});
