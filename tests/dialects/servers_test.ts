// Each fixture holds generated configurations with what the real server answered: nginx 1.22.1, and
// Apache 2.4.72 with the top level as the document root's <Directory>. The first line lists the
// requests; `allowed` has a digit for each combination of them, 0 where the answer was 403.

// The `-all` files also have rewrites, variables and every kind of section. servers/compare.ts
// recorded them, with a "-" where the server ran into a loop, or refuses more as a warning says.

import assert from "node:assert/strict";
import { decideRequest, fromDialect, parsePolicy } from "../../mod.ts";
import { combinations, readLines } from "./support.ts";

for (const name of ["nginx", "apache", "nginx-all", "apache-all"]) {
  Deno.test(`translations give the verdicts recorded in ${name}.jsonl`, () => {
    const [values, ...configurations] = readLines(`${name}.jsonl`);
    const requests = combinations(values);
    assert.ok(configurations.length >= 40);
    for (const { text, base, allowed } of configurations) {
      const policy = parsePolicy(String(fromDialect(name.split("-")[0], text, { base })));
      const verdicts = requests.map((request, at) =>
        allowed[at] === "-" ? "-" : Number(decideRequest(policy, request).allowed)
      );
      assert.equal(verdicts.join(""), allowed, text);
    }
  });
}
