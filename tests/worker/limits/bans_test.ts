import assert from "node:assert/strict";
import { serve, until } from "../harness.ts";
import { burst, inTurn, startSite } from "./support.ts";

const RULES = `allow 2001:db8:f::f
ban all path /trap for 1h status 404
ban all path /login after 5/10m response 401 for 1h
ban all path /search after 5/10m for 1h`;

Deno.test("automatic bans across three isolates", async (t) => {
  await using origin = serve(({ url }) =>
    new Response("", { status: url.endsWith("/login") ? 401 : 200 })
  );
  await using worker = await startSite(origin, RULES, { isolates: 3, objectsApart: true });

  const listed = async (ip) => {
    const { bans } = await (await worker.admin("/bans?limit=1000")).json();
    return bans.find((ban) => ban.ip === ip);
  };
  const everywhere = async (status, ip) => {
    for (const isolate of [0, 1, 2]) {
      await until(async () => await worker.status("/", { ip, isolate }) === status);
    }
  };
  const lift = async (body) => {
    const response = await worker.admin("/bans", { method: "DELETE", body });
    assert.equal(response.status, 200, await response.text());
  };

  await t.step(
    "a trap bans at once here, then everywhere, with its rule and evidence",
    async () => {
      const ip = "192.0.2.1";
      assert.equal(
        await inTurn(worker, "/trap?secret=1 / /trap", { ip, isolate: 1 }),
        "404 403 403",
      );
      await everywhere(403, ip);
      const ban = await listed(ip);
      assert.match(ban.rule, /^ban all path \/trap/);
      assert.equal(ban.evidence, "1 request (GET /trap)");
      assert.equal(Date.parse(ban.expires) - Date.parse(ban.created), 3_600_000);
    },
  );

  await t.step("the fifth wrong password bans, over whichever isolates", async () => {
    const init = { ip: "2001:db8::1", method: "POST" };
    assert.equal(
      await inTurn(worker, "/login /login /login /login / / / /login", init),
      "401 401 401 401 200 200 200 401",
    );
    assert.equal(await worker.status("/", { ip: "2001:db8::2", isolate: 1 }), 403);
    const { evidence } = await until(() => listed("2001:db8::/64"));
    assert.equal(evidence, "5 requests within 10m, answered with 401 (POST /login)");
    await everywhere(403, init.ip);
  });

  await t.step("lifting the ban clears the count in every isolate", async () => {
    const init = { ip: "2001:db8::1", isolate: 0 };
    await lift("2001:db8::/64");
    await everywhere(200, init.ip);
    assert.equal(
      await inTurn(worker, "/login /login /login /login / /login /", init),
      "401 401 401 401 200 401 403",
    );
  });

  await t.step(
    "lifting also clears the counts of other rules, and a wide lift does too",
    async () => {
      for (const [ip, entry] of [["192.0.2.2", "192.0.2.2"], ["192.0.2.130", "192.0.2.128/25"]]) {
        await inTurn(worker, "/search /search /search /search /trap", { ip, isolate: 2 });
        await everywhere(403, ip);
        await lift(`${ip}\n${entry}`);
        await everywhere(200, ip);
        assert.equal(
          await inTurn(worker, "/search /search /search /", { ip, isolate: 2 }),
          "200 200 200 200",
        );
      }
    },
  );

  await t.step("of 50 simultaneous matches, five pass", async () => {
    assert.deepEqual(await burst(worker, 50, "/search", { ip: "192.0.2.3" }), { 200: 5, 403: 45 });
  });

  await t.step("a friend's /64 is not banned for its neighbour", async () => {
    assert.equal(await inTurn(worker, "/trap /", { ip: "2001:db8:f::1", isolate: 0 }), "404 403");
    await everywhere(403, "2001:db8:f::1");
    assert.equal(await inTurn(worker, "/trap / /", { ip: "2001:db8:f::f" }), "200 200 200");
  });

  await t.step("a NAT64 client is banned by itself, under both its addresses", async () => {
    await worker.status("/trap", { ip: "64:ff9b::192.0.2.4" });
    await everywhere(403, "64:ff9b::192.0.2.4");
    await everywhere(403, "192.0.2.4");
    assert.equal(await worker.status("/", { ip: "64:ff9b::192.0.2.5" }), 200);
  });

  await t.step("neither an embedded trap nor other Workers cause a ban", async () => {
    const headers = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" };
    const init = { ip: "192.0.2.6", isolate: 0 };
    assert.equal(await inTurn(worker, "/trap /", { ...init, headers }), "404 200");
    assert.deepEqual(await burst(worker, 9, "/search", { ip: init.ip, headers }), {
      200: 5,
      403: 4,
    });
    assert.equal(await inTurn(worker, "/search /", init), "200 200");
    await worker.status("/trap", { ip: "2a06:98c0:3600::104" });
    assert.equal(
      await inTurn(worker, "/trap /", { ip: "2a06:98c0:3600::103", isolate: 0 }),
      "404 200",
    );
  });

  await t.step("many bans reach the writer in few calls", async () => {
    let batches = 0;
    worker.onObject = ({ method }) => void (batches += Number(method === "addAutomaticBans"));
    const ips = Array.from({ length: 100 }, (_, at) => `10.0.0.${at}`);
    await Promise.all(ips.map((ip) => worker.status("/trap", { ip })));
    await until(async () =>
      (await (await worker.admin("/bans?search=10.0.0.")).json()).total === 100
    );
    assert.ok(batches < 20, `${batches} batches`);
  });

  await t.step("with every object down a ban still holds here, and is stored later", async () => {
    const init = { ip: "192.0.2.7", isolate: 1 };
    worker.onObject = () => ({ error: "down" });
    assert.equal(
      await inTurn(worker, "/login /login /login /login /login /", init),
      "401 401 401 401 401 403",
    );
    await until(() => worker.logs.some((line) => line.event === "count-failed" && line.bans));
    worker.onObject = undefined;
    await everywhere(403, init.ip);
  });

  await t.step("a policy that places the bans itself is obeyed from the first moment", async () => {
    await worker.enforce(
      "allow all path /help\ndeny list bans status 451\nban all path /trap for 1h",
    );
    assert.equal(
      await inTurn(worker, "/trap / /help", { ip: "192.0.2.8", isolate: 0 }),
      "403 451 200",
    );
  });
});
