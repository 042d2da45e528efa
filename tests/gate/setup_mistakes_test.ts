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

  Deno.test(`${name} reports a location that no rule can match`, async () => {
    const cases = [
      ["deny country KP", { countryCode: "KP" }, /Rules on country .*field/],
      ["deny country KP", { country: "PRK" }, /Rules on country .*two letters/],
      ["deny asn 64496", { autonomous_system_number: 64496 }, /Rules on asn .*field/],
      ["deny asn 64496", { asn: "AS64496" }, /Rules on asn .*a number/],
    ];
    for (const [rules, answer, message] of cases) {
      await assertReports(reports(rules, { locate: () => answer }), message);
    }
    await assertReports(reports("deny asn 1", { locate: () => ({ country: "DEU", asn: "2" }) }));
  });

  Deno.test(`${name} refuses when locate gives a bare code`, async () => {
    const heard = [];
    const options = { locate: () => "KP", onError: ({ message }) => heard.push(message) };
    const guarded = guard(parsePolicy("deny country KP"), hello, options);
    assert.equal(await statusOf(call(guarded, "192.0.2.1")), 503);
    await assertReports(heard, /locate must give an object/);
  });

  Deno.test(`${name} reports such rules when they come later, and not again`, async () => {
    const versions = ["", "deny country KP", "deny country IR"].map((text) => parsePolicy(text));
    await assertReports(reports(() => versions.shift()), /^no-location/);
  });
}
