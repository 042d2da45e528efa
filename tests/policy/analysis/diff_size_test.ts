import assert from "node:assert/strict";
import { diffPolicies } from "../../../mod.ts";
import { now, policyOf } from "./support.ts";
import { conditionOf } from "./when.ts";

const ip = "198.51.100.4";
const KINDS = {
  "of one kind": (n) => `deny all path /p${n}/*`,
  "that allow and deny in turn": (n) => `${n % 2 ? "deny" : "allow"} all path /p${n}/*`,
  "with a host each": (n) => `deny all path /p${n}/* host h${n}.test`,
  "of many kinds": (n) =>
    [
      `deny country KP path /p${n}/*`,
      `allow asn ${n} path /p${n - 1}/*`,
      `deny all path *.e${n}`,
      `allow all path /p${n}/* method GET`,
    ][n % 4],
};

const requests = [0, 1, 2, 3, 500, 503, 998, 999, 1000].flatMap((n) =>
  [{}, { country: "KP" }, { asn: n + 1, country: "KP" }, { host: `h${n}.test` }].flatMap((facts) =>
    ["/a", "/a.e2", "/a.e998"].map((file) => ({
      ip,
      path: `/p${n}${file}`,
      method: "GET",
      now,
      ...facts,
    }))
  )
);

for (const [kind, ruleAt] of Object.entries(KINDS)) {
  Deno.test(`one address rule among 1,000 path rules ${kind} gives an exact diff`, () => {
    const rules = Array.from({ length: 1000 }, (_, n) => ruleAt(n));
    const without = policyOf(rules.join("\n"));
    for (const [at, isAdded] of [[0, true], [500, false]]) {
      const policies = [without, policyOf(rules.toSpliced(at, 0, `deny ${ip}`).join("\n"))];
      const [before, after] = isAdded ? policies : policies.reverse();
      const { exact, changes, summary } = diffPolicies(before, after, { now, summary: true });
      assert.equal(exact, true);
      assert.equal(summary.lines.length, 1);
      assert.match(
        summary.lines[0].sentence,
        /^Newly (denied|allowed): 198\.51\.100\.4(, unless|$)/,
      );
      const parts = changes.map(({ to, when, blocks }) => ({
        to,
        blocks,
        holds: conditionOf(when),
      }));
      for (const request of requests) {
        const [was, is] = [before, after].map((policy) => policy.decide(request).allowed);
        assert.deepEqual(
          parts.filter(({ holds }) => holds(request)).map(({ to, blocks }) => [to, blocks]),
          was === is ? [] : [[is ? "allow" : "deny", [`${ip}/32`]]],
        );
      }
    }
  });
}
