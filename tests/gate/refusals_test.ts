import assert from "node:assert/strict";
import { parsePolicy } from "../../mod.ts";
import { call, fail, GUARDS } from "./support.ts";

const NOW = Date.parse("2027-01-01T02:30:00.400Z");
const UNTIL = "until 2027-01-01T03:00:00Z";

for (const [name, guard] of Object.entries(GUARDS)) {
  const refusalBy = async (rule, header) => {
    const { status, headers } = await call(
      guard(parsePolicy(rule), fail, { now: () => NOW }),
      "::1",
    );
    assert.equal(headers.get("cache-control"), "no-store");
    return [status, headers.get(header)];
  };

  Deno.test(`${name}: a 503 by a rule with until says when to come back`, async () => {
    assert.deepEqual(await refusalBy(`deny all ${UNTIL} status 503`, "retry-after"), [503, "1800"]);
    assert.deepEqual(await refusalBy(`deny all ${UNTIL} status 503`, "ratelimit"), [503, null]);
    assert.deepEqual(await refusalBy("deny all status 503", "retry-after"), [503, null]);
    assert.deepEqual(await refusalBy(`deny all ${UNTIL}`, "retry-after"), [403, null]);
  });

  Deno.test(`${name}: a rule may redirect`, async () => {
    const url = "https://example.org/sorry?a=1";
    assert.deepEqual(await refusalBy(`deny all redirect ${url}`, "location"), [302, url]);
    assert.deepEqual(await refusalBy("deny all redirect /why status 307", "location"), [
      307,
      "/why",
    ]);
  });
}
