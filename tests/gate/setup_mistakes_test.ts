import assert from "node:assert/strict";
import { IPSet, parsePolicy } from "../../mod.ts";
import { call, GUARDS, hello, statusOf } from "./support.ts";

async function assertReports(pending, ...patterns) {
  const heard = await pending;
  assert.equal(heard.length, patterns.length, heard.join("\n"));
  heard.forEach((message, at) => assert.match(message, patterns[at]));
}

for (const [name, guard] of Object.entries(GUARDS)) {
  /** What `onError` hears during three requests, each of which must still be allowed. */
  const reports = async (source, options = {}) => {
    const heard = [];
    const onError = ({ code, message }, context) => heard.push(context && `${code}: ${message}`);
    const policy = typeof source === "string" ? parsePolicy(source) : source;
    const guarded = guard(policy, hello, { ...options, onError });
    const init = { headers: { "x-forwarded-for": "192.0.2.2" } };
    for (let n = 0; n < 3; n++) {
      assert.equal(await statusOf(call(guarded, "192.0.2.1", "/", init)), 200);
    }
    return heard;
  };

  Deno.test(`${name} reports each unknown option once, with the likely one`, async () => {
    await assertReports(
      reports("", { trustProxy: true, onRefuse() {} }),
      /^unknown-option: .*"trustProxy".*trustedProxies or trustedHops/,
      /^unknown-option: .*"onRefuse".*"onRefused"/,
    );
  });

  Deno.test(`${name} reports a forwarding header that is never read`, async () => {
    const forwardedHeader = "X-Forwarded-For";
    const untrusting = [{}, { trustedHops: 0 }, { trustedProxies: [] }, {
      trustedProxies: IPSet.empty,
    }];
    for (const options of untrusting) {
      await assertReports(reports("", { forwardedHeader, ...options }), /^untrusted-header/);
    }
    for (const options of [{ trustedHops: 1 }, { trustedProxies: ["10.0.0.0/8"] }]) {
      await assertReports(reports("", { forwardedHeader, ...options }));
    }
  });

  Deno.test(`${name} reports rules on a location that nothing gives`, async () => {
    await assertReports(reports("deny country KP"), /^no-location: Rules on country .*no locate/);
    await assertReports(reports("allow all except asn 64496"), /Rules on asn /);
    const both = "deny country KP\ndeny asn 64496";
    await assertReports(reports(both), /country and asn/);
    await assertReports(
      reports(both, { locate: () => ({ country: "DE" }) }),
      /Rules on asn .*field/,
    );
    // A source may know nothing of one address.
    for (const answer of [undefined, null, {}, { country: "DE", asn: undefined }]) {
      await assertReports(reports(both, { locate: () => answer }));
    }
  });

  Deno.test(`${name} reports such rules when they come later, and not again`, async () => {
    const versions = ["", "deny country KP", "deny country IR"].map((text) => parsePolicy(text));
    await assertReports(reports(() => versions.shift()), /^no-location/);
  });
}
