// The Worker frees large buffers at once. One that is freed too early reads as empty, which would be a
// wrong allow. So the tests against the slow models run again here, with every buffer freed.

import assert from "node:assert/strict";
import { discard, discardEagerly } from "../../src/common/scratch.ts";

discardEagerly(1);

Deno.test("a discarded array is empty", () => {
  const array = new Uint32Array(4);
  discard(array);
  assert.equal(array.length, 0);
});

await import("../set/ip_set_property_test.ts");
await import("../policy/decide_test.ts");
await import("../policy/compiled/compiled_test.ts");
