// Checks lint, diff and explain against the verdicts of the slow model.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  applyFix,
  diffPolicies,
  explainDecision,
  IPSet,
  lintPolicy,
  parsePolicy,
} from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import {
  anyPolicy,
  anyRequest,
  decideSlowly,
  lists,
  namelessPolicy,
  refinedPolicy,
  textOf,
  withEveryName,
} from "../model.ts";
import { conditionOf } from "./when.ts";

const request = anyRequest.map((request) => ({ ...request, nameLookupFailed: false }));
const requests = fc.array(request, { minLength: 150, maxLength: 150 });
const parse = (model) => parsePolicy(textOf(model), { lists });
const shortRefinedPolicy = refinedPolicy.map((model) => ({
  ...model,
  rules: model.rules.slice(0, 5),
}));

const editOf = (policy) =>
  fc.tuple(policy, policy, fc.nat(6), fc.nat(2), fc.nat(2), fc.boolean())
    .map(([before, other, at, removed, added, isWhole]) => [
      before,
      isWhole
        ? other
        : { ...before, rules: before.rules.toSpliced(at, removed, ...other.rules.slice(0, added)) },
    ]);

for (const [kind, policy] of [["plain", namelessPolicy], ["refined", shortRefinedPolicy]]) {
  Deno.test(`with ${kind} rules, a verdict changes exactly when the diff says so`, async () => {
    let compared = 0;
    await checkProperty(
      fc.property(editOf(policy), requests, ([before, after], requests) => {
        const options = { now: 0, maxBlocks: Infinity, summary: true };
        const { changes, notes, summary } = diffPolicies(parse(before), parse(after), options);
        fc.pre(!notes.some((note) => note.includes("too many ways")));
        const ignoreFinalSlash = before.ignoreFinalSlash && after.ignoreFinalSlash;
        const parts = changes.map(({ to, when, blocks }) => ({
          to,
          holds: conditionOf(when, ignoreFinalSlash),
          set: IPSet.from(blocks),
        }));
        for (const request of requests) {
          const [was, is] = [before, after].map((model) => decideSlowly(model, request).allowed);
          const listed = parts.filter(({ set, holds }) => set.has(request.ip) && holds(request));
          const expected = was === is ? [] : [is ? "allow" : "deny"];
          assert.deepEqual(listed.map(({ to }) => to), expected, JSON.stringify(request));
          compared += listed.length;
        }
        // The sentences tell of each direction of change, and of no other.
        const text = summary.lines.map(({ sentence }) => sentence).join("\n");
        if (/an earlier rule decides|by this rule|Every path rule/.test(text)) return;
        for (const [to, words] of [["allow", /newly allowed/i], ["deny", /newly denied/i]]) {
          assert.equal(words.test(text), changes.some((change) => change.to === to), text);
        }
      }),
      60,
    );
    assert.ok(compared > 0);
  });
}

Deno.test("rules that lint calls unreachable or idle can go without changing a verdict", async () => {
  let removed = 0;
  await checkProperty(
    fc.property(fc.oneof(anyPolicy, refinedPolicy), requests, (model, requests) => {
      const warnings = lintPolicy(parse(model), { now: 0 });
      const positionsOf = (code) =>
        warnings.filter((warning) => warning.code === code).map(({ line }) => line - 1);
      const [unreachable, idle] = [positionsOf("unreachable-rule"), positionsOf("idle-allow")];
      const without = { ...model, rules: model.rules.filter((_, at) => !idle.includes(at)) };
      for (const request of requests) {
        const { allowed, position, log, limit, ban = [] } = decideSlowly(model, request);
        const matched = [position, ...log, ...limit, ...ban];
        assert.deepEqual(matched.filter((at) => unreachable.includes(at)), []);
        assert.equal(decideSlowly(without, request).allowed, allowed);
      }
      removed += unreachable.length + idle.length;
    }),
    100,
  );
  assert.ok(removed > 0);
});

Deno.test("every fix gives rules that parse", async () => {
  const withAnyList = (text) => parsePolicy(text, { lists: { ...lists, bot: IPSet.empty } });
  await checkProperty(
    fc.property(shortRefinedPolicy, (model) => {
      for (const { fix } of lintPolicy(parse(model), { now: 0 })) {
        if (fix) assert.ok(withAnyList(applyFix(textOf(model), fix)));
      }
    }),
    100,
  );
});

Deno.test("a fact that explain does not call missing cannot change the verdict", async () => {
  const values = {
    country: ["KP", "DE", "FR", "XX"],
    asn: [0, 64496, 64497],
    host: ["a.test", "www.a.test", "b.test", "c.example"],
    method: ["GET", "POST", "PUT", "HEAD"],
  };
  let changeable = 0;
  await checkProperty(
    fc.property(shortRefinedPolicy, fc.array(request, { minLength: 10 }), (model, requests) => {
      const policy = parse(model);
      for (const request of requests) {
        const { allowed, missing } = explainDecision(policy, request);
        let filled = request.clientName
          ? [request]
          : withEveryName(request).filter(({ nameLookupFailed }) => !nameLookupFailed);
        for (const [fact, choices] of Object.entries(values)) {
          if (request[fact] !== undefined) continue;
          filled = filled.flatMap((one) => [one, ...choices.map((to) => ({ ...one, [fact]: to }))]);
        }
        // With the missing facts left out, no value of the others makes a difference.
        const fields = missing.map((fact) => fact === "name" ? "clientName" : fact);
        const others = filled.filter((one) => fields.every((field) => one[field] === undefined));
        for (const one of others) assert.equal(decideSlowly(model, one).allowed, allowed);
        changeable += missing.length;
      }
    }),
    100,
  );
  assert.ok(changeable > 0);
});
