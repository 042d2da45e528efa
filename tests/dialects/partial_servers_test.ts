// A partial translation never refuses what the real server serves, whatever the files that it cannot
// see hold. SEED and RUNS_FACTOR vary the run.

import assert from "node:assert/strict";
import { decideRequest, fromDialect, parsePolicy } from "../../mod.ts";
import { isInstalled } from "../cli/support.ts";
import { REQUESTS } from "./servers/configurations.ts";
import { Testbed, verdictOf } from "./servers/testbed.ts";
import { withheldConfiguration } from "./servers/withheld.ts";
import { combinations, isDoubt } from "./support.ts";

const FIRST_SEED = Number(Deno.env.get("SEED") ?? 1);
const RUNS = Math.ceil(60 * Number(Deno.env.get("RUNS_FACTOR") ?? 1));

for (const [format, program] of [["nginx", "nginx"], ["apache", "apache2"]]) {
  Deno.test(`a partial translation refuses nothing that ${program} serves`, {
    ignore: !isInstalled(program),
  }, async () => {
    using testbed = new Testbed();
    const paths = [...REQUESTS.paths, "/b", "/a/b", "/index.php/y.css", "/a/none/x.php"];
    const requests = combinations({ ...REQUESTS, paths });
    const counts = { started: 0, withRefusals: 0 };
    const faults = [];
    for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
      const { text, base, hidden, exists } = withheldConfiguration(format, seed);
      testbed.makeFiles(exists, 2);
      for (const [path, content] of Object.entries(hidden)) testbed.write(path, content);
      // The hidden text may clash with the rest, as a second "satisfy" does.
      const statuses = await testbed.ask(format, { text, base, hasScripts: true }, requests).catch(
        () => undefined,
      );
      if (!statuses) continue;
      const translated = fromDialect(format, text, { base, partial: true });
      const policy = parsePolicy(String(translated));
      // The guards also read /a.php/b as /a.php, which is no part of a translation.
      const allowed = requests.map((request) =>
        (request.path.includes(".php/") ? policy.decide(request) : decideRequest(policy, request))
          .allowed
      );
      const isWarned = translated.warnings.some(isDoubt);
      const at = statuses.findIndex((status, at) =>
        allowed[at] ? !isWarned && status === 410 : verdictOf(status) === "1"
      );
      if (at >= 0) {
        const answer = `${Object.values(requests[at]).join(" ")} got ${statuses[at]}`;
        faults.push(
          [`=== seed ${seed} ${base ?? ""}: ${answer}`, text, JSON.stringify(hidden), policy].join(
            "\n",
          ),
        );
      }
      counts.started++;
      counts.withRefusals += allowed.includes(false);
    }
    assert.ok(
      faults.length === 0,
      faults.sort((a, b) => a.length - b.length).slice(0, 4).join("\n"),
    );
    // An empty policy would pass too.
    assert.ok(
      counts.started > 0.8 * RUNS && counts.withRefusals > 0.25 * RUNS,
      JSON.stringify(counts),
    );
  });
}
