// Checks lint and diff against the verdicts of the slow model.

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { diffPolicies, IPSet, lintPolicy, parsePolicy } from "../../../mod.ts";
import { checkProperty } from "../../support/property.ts";
import { anyPolicy, anyRequest, decideSlowly, lists, namelessPolicy, textOf } from "../model.ts";

const requests = fc.array(anyRequest.map((request) => ({ ...request, nameLookupFailed: false })), {
  minLength: 150,
  maxLength: 150,
});

/** Reads a change's `when` by making a rule of each of its parts. */
function conditionOf(when) {
  const parts = (when === "always" ? [] : when.split(" and ")).map((part) => {
    const text = part.replace(/^not /, "").replace(/^from /, "until ");
    const rule = /^(path|host|method|until) /.test(text)
      ? `all ${text}`
      : text.replace(/^address /, "");
    const policy = parsePolicy(`deny ${rule}`);
    return (request) => policy.decide(request).allowed === (text !== part);
  });
  return (request) => parts.every((holds) => holds(request));
}

Deno.test("a request changes verdict exactly when the diff says that it does", async () => {
  const edit = fc.tuple(
    namelessPolicy,
    namelessPolicy,
    fc.nat(6),
    fc.nat(2),
    fc.nat(2),
    fc.boolean(),
  )
    .map(([before, other, at, removed, added, isWhole]) => [
      before,
      isWhole
        ? other
        : { ...before, rules: before.rules.toSpliced(at, removed, ...other.rules.slice(0, added)) },
    ]);
  let compared = 0;
  await checkProperty(
    fc.property(edit, requests, ([before, after], requests) => {
      const [old, fresh] = [before, after].map((model) => parsePolicy(textOf(model), { lists }));
      const { changes, notes } = diffPolicies(old, fresh, { now: 0, maxBlocks: Infinity });
      fc.pre(!notes.some((note) => note.includes("too many ways")));
      const parts = changes.map(({ to, when, blocks }) => ({
        to,
        holds: conditionOf(when),
        set: IPSet.from(blocks),
      }));
      for (const request of requests) {
        const [was, is] = [before, after].map((model) => decideSlowly(model, request).allowed);
        const listed = parts.filter(({ set, holds }) => set.has(request.ip) && holds(request)).map((
          { to },
        ) => to);
        assert.deepEqual(
          listed,
          was === is ? [] : [is ? "allow" : "deny"],
          JSON.stringify(request),
        );
        compared += listed.length;
      }
    }),
    100,
  );
  assert.ok(compared > 0);
});

Deno.test("rules that lint calls unreachable or idle can go without changing a verdict", async () => {
  let removed = 0;
  await checkProperty(
    fc.property(anyPolicy, requests, (model, requests) => {
      const warnings = lintPolicy(parsePolicy(textOf(model), { lists }), { now: 0 });
      const positionsOf = (code) =>
        warnings.filter((warning) => warning.code === code).map(({ line }) => line - 1);
      const [unreachable, idle] = [positionsOf("unreachable-rule"), positionsOf("idle-allow")];
      const without = { ...model, rules: model.rules.filter((_, at) => !idle.includes(at)) };
      for (const request of requests) {
        const { allowed, position, log, limit } = decideSlowly(model, request);
        assert.deepEqual([position, ...log, ...limit].filter((at) => unreachable.includes(at)), []);
        assert.equal(decideSlowly(without, request).allowed, allowed);
      }
      removed += unreachable.length + idle.length;
    }),
    100,
  );
  assert.ok(removed > 0);
});
