import assert from "node:assert/strict";
import * as fc from "fast-check";
import { IPSet } from "../../../mod.ts";
import { BanSchedule, compileBans } from "../../../worker/snapshot/ban_schedule.ts";
import { checkProperty } from "../../support/property.ts";

const entry = fc.tuple(fc.nat(15), fc.nat(255), fc.constantFrom(32, 32, 32, 30, 27))
  .map(([third, fourth, prefix]) => `10.0.${third}.${fourth}/${prefix}`);
const ban = fc.tuple(entry, fc.option(fc.integer({ min: 1, max: 60 })));

Deno.test("a ban schedule agrees with filtering all bans, at any time and in any order", async () => {
  const bans = fc.array(ban, { maxLength: 900, size: "max" });
  await checkProperty(fc.property(bans, fc.array(fc.nat(61), { minLength: 5 }), (bans, times) => {
    const schedule = new BanSchedule(compileBans(bans));
    for (const now of times) {
      const live = bans.filter(([, expires]) => expires === null || expires > now);
      const { set, until } = schedule.at(now);
      assert.ok(set.equals(IPSet.from(live.map(([text]) => text))));
      assert.equal(until, Math.min(...live.map(([, expires]) => expires ?? Infinity)));
    }
  }));
});
