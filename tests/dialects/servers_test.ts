// Each fixture holds generated configurations with what the real server answered: nginx 1.22.1, and
// Apache 2.4.72 with the top level as the document root's <Directory>. The first line lists the
// requests; `allowed` has a digit for each combination of them, 0 where the answer was 403.

import assert from "node:assert/strict";
import { fromDialect } from "../../mod.ts";
import { judge, readLines } from "./support.ts";

for (const format of ["nginx", "apache"]) {
  Deno.test(`translations give the verdicts that ${format} gave`, () => {
    const [{ ips, paths, methods, hosts }, ...configurations] = readLines(`${format}.jsonl`);
    const requests = ips.flatMap((ip) =>
      paths.flatMap((path) =>
        methods.flatMap((method) => hosts.map((host) => ({ ip, path, method, host })))
      )
    );
    assert.ok(configurations.length >= 40);
    for (const { text, allowed } of configurations) {
      assert.equal(
        requests.map(judge(fromDialect(format, text))).map(Number).join(""),
        allowed,
        text,
      );
    }
  });
}
