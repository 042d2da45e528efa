// Small configurations, each with the statuses that nginx 1.22 or Apache 2.4 gave.

import assert from "node:assert/strict";
import { decideRequest, fromDialect, parsePolicy } from "../../mod.ts";
import { readFixture } from "./support.ts";

for (const [name, expected] of Object.entries(JSON.parse(readFixture("configs/expected.json")))) {
  Deno.test(`${name} gives the server's verdicts and statuses`, () => {
    const { dialect, base, requests } = expected;
    const translated = fromDialect(dialect, readFixture(`configs/${name}`), { base });
    for (const policy of [translated, parsePolicy(String(translated))]) {
      for (const [ip, method, host, path, status] of requests) {
        const { allowed, rule } = decideRequest(policy, { ip, method, host, path });
        // The origin goes on asking for its password.
        assert.equal(
          allowed ? 200 : rule?.status ?? 403,
          status === 401 ? 200 : status,
          `${ip} ${path}`,
        );
      }
    }
  });
}
