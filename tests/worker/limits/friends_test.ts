import assert from "node:assert/strict";
import { decideRequest, guardFetch, IPSet, parsePolicy } from "../../../mod.ts";
import { Simulator } from "../../../src/gate/limits/simulator.ts";
import { call, statusOf } from "../../gate/support.ts";
import { serve } from "../harness.ts";
import { startSite } from "./support.ts";

const BANS = "ban all path /trap for 1h\nban all path /login after 3/1h response 401 for 1h";
const FRIENDS = ["2001:db8:0:5::f", "2001:db8:0:9::/64"];

/** Steps are a host in the case's own /64, a path and the status. */
const SPLIT = "1 /trap 403, 1 / 403, f /api 200, f / 200, 2 / 200, " +
  "2 /login 401, 2 /login 401, f /login 401, f / 200, 2 /login 401, 2 / 403, f /api 200";
const WHOLE = "1 /trap 403, 2 / 403, f /api 403";
const CASES = [
  ["allow 2001:db8::f path /api", `${SPLIT}, f /trap 403, f /api 403, 3 / 200`],
  ["allow 2001:db8:0:1::f host api.test", SPLIT],
  ["allow 2001:db8:0:2::8/125 method PUT", SPLIT],
  ["allow 2001:db8:0:3::a-2001:db8:0:4:: path /api", SPLIT],
  ["allow 2001:db8:*:4::f path /api", SPLIT],
  ["allow list friends path /api", SPLIT],
  ["allow all except 2001:db8:0:6::1", "1 /trap 403, 1 / 403, 2 /trap 200, 2 / 200"],
  ["allow all path /api", WHOLE],
  ["allow 2001:db8:0:8::/64 path /api", WHOLE],
  ["allow list friends path /api", WHOLE],
  ["allow 2001:db8:*:a::/64 2001:db8:0:b::f path /api", WHOLE],
];

Deno.test("the library, a replay and the Worker agree on a friend's neighbours", async () => {
  const answerTo = (url) => url.endsWith("/login") ? 401 : 200;
  const application = ({ url }) => new Response("", { status: answerTo(url) });
  await using origin = serve(application);
  await using worker = await startSite(origin, "");
  await worker.upload("friends", FRIENDS.join("\n"));

  for (const [block, [allow, steps]] of CASES.entries()) {
    const rules = `${allow}\n${BANS}`;
    const policy = parsePolicy(rules, { lists: { friends: IPSet.from(FRIENDS) } });
    const guarded = guardFetch(policy, application);
    const simulator = new Simulator(policy, () => {});
    await worker.enforce(rules);
    for (const step of steps.split(", ")) {
      const [host, path, expected] = step.split(" ");
      const ip = `2001:db8:0:${block.toString(16)}::${host}`;
      const status = answerTo(path);
      const replayed = simulator.judge(decideRequest(policy, { ip, path }), { ip, now: 0, status });
      const statuses = [
        await statusOf(call(guarded, ip, path)),
        replayed.allowed ? status : 403,
        await worker.status(path, { ip }),
      ];
      assert.deepEqual(statuses, Array(3).fill(Number(expected)), `${allow}: ${step}`);
    }
  }
});
