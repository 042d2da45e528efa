import assert from "node:assert/strict";
import { startWorker, until } from "../harness.ts";
import { addresses, admits, codes, fails, ok } from "./support.ts";

const HOUR = 3_600_000;

Deno.test("bans", async (t) => {
  const writes = [];
  await using worker = await startWorker({
    onKv: ({ op, key }) => void (op === "put" && writes.push({ key, time: Date.now() })),
  });
  const ban = (json, query = "") => ok(worker, `POST /bans${query}`, JSON.stringify(json));
  const listed = async (query = "") => (await ok(worker, `GET /bans${query}`)).bans;
  const settled = () => until(async () => !(await ok(worker, "GET /status")).spread.pending);

  await t.step("apply before anything is published, and come in every form", async () => {
    await ok(worker, "POST /bans?ip=10.0.0.1&ip=10.0.0.3");
    await ok(
      worker,
      "POST /bans?note=lines",
      "# spam\r\n10.0.1.9/24 ; why\r\n\r\n10.0.2.1-10.0.2.6",
    );
    await ban({ ip: ["2001:DB8:0::1", "::ffff:10.0.0.5"], note: "<b>object</b>" });
    await ban(["10.0.0.7", { ip: "10.0.0.9", note: "own" }], "?note=shared");
    const bans = await listed();
    assert.deepEqual(Object.fromEntries(bans.map(({ ip, note }) => [ip, note])), {
      "10.0.0.1": "",
      "10.0.0.3": "",
      "10.0.1.0/24": "lines",
      "10.0.2.1-10.0.2.6": "lines",
      "2001:db8::1": "<b>object</b>",
      "10.0.0.5": "<b>object</b>",
      "10.0.0.7": "shared",
      "10.0.0.9": "own",
    });
    for (const ip of ["10.0.0.1", "10.0.1.200", "10.0.2.6", "2001:db8::1", "10.0.0.9"]) {
      assert.equal(await admits(worker, ip), false, ip);
    }
    assert.equal(await admits(worker, "10.0.2.7"), true);
  });

  await t.step("are lifted by any spelling, with word of what still applies", async () => {
    const answer = await ok(
      worker,
      "DELETE /bans",
      "10.0.0.1/32\n2001:db8::0:1\n10.0.1.7\n10.9.9.9",
    );
    assert.deepEqual(answer, {
      removed: 2,
      missing: ["10.0.1.7", "10.9.9.9"],
      stillBanned: ["10.0.1.7"],
      total: 6,
      warnings: [],
    });
    assert.equal(await admits(worker, "10.0.0.1"), true);
    await fails(worker, "400 bad-bans", "DELETE /bans");
    await fails(worker, "400 bad-request", "DELETE /bans?all&ip=10.0.0.3");
    assert.equal((await ok(worker, "DELETE /bans?all")).total, 0);
    assert.equal(await admits(worker, "10.0.0.3"), true);
  });

  await t.step("take an expiry as a duration or a time, and replace an earlier one", async () => {
    for (const [expires, hours] of [["2h", 2], ["1h30m", 1.5], [3600, 1], ["1w", 168]]) {
      await ban({ ip: "10.0.0.1", expires });
      const [entry] = await listed();
      assert.equal(Date.parse(entry.expires) - Date.parse(entry.created), hours * HOUR);
    }
    const answer = await ok(worker, "POST /bans?ip=10.0.0.1&expires=2099-01-01T01:00:00+01:00");
    assert.deepEqual([answer.added, answer.updated], [0, 1]);
    assert.equal((await listed())[0].expires, "2099-01-01T00:00:00.000Z");
    await ban({ ip: "10.0.0.1", expires: "never" }, "?expires=1h");
    assert.equal((await listed())[0].expires, null);
  });

  await t.step("refuse a whole call for one fault", async () => {
    const { problems } = await fails(
      worker,
      "400 bad-bans",
      "POST /bans",
      "10.0.3.1\n\n10.0.3.300",
    );
    assert.deepEqual(problems.map(({ line, text }) => [line, text]), [[3, "10.0.3.300"]]);
    const expiries = [
      "soon",
      "",
      0,
      -5,
      1.9e9,
      "2001-01-01",
      "2099-01-01T00:00",
      "2099-02-30",
      "1M",
      {},
    ];
    const bodies = [
      ...expiries.map((expires) => ({ ip: "10.0.3.1", expires })),
      { ip: "10.0.3.1", ttl: 60 },
      { ip: "10.0.3.1", note: 5 },
      { ip: 7 },
      ["10.0.3.1", null],
      ["10.0.3.1", ""],
      {},
      [],
    ];
    for (const body of bodies) {
      await fails(worker, "400 bad-bans", "POST /bans", JSON.stringify(body));
    }
    await fails(worker, "400 bad-bans", "POST /bans", '{"ip": "10.0.3.1"');
    assert.equal(await admits(worker, "10.0.3.1"), true);
  });

  await t.step("come before the rules, unless the policy places them", async () => {
    await ban(["10.0.0.1", "10.0.0.2"]);
    const verdicts = async (rules) => {
      const answer = await ok(worker, "PUT /policy", `${rules}\nallow 203.0.113.1\ndefault deny`);
      const admitted = [await admits(worker, "10.0.0.1"), await admits(worker, "10.0.0.2")];
      return [...admitted, codes(answer).includes("bans-narrowed")];
    };
    assert.deepEqual(await verdicts("allow 10.0.0.0/8"), [false, false, false]);
    assert.deepEqual((await ok(worker, "GET /check?ip=10.0.0.1")).match.list, "bans");
    assert.deepEqual(await verdicts("log list bans\nallow 10.0.0.0/8"), [false, false, false]);
    const placed = "allow 10.0.0.1\ndeny list bans\nallow 10.0.0.0/8";
    assert.deepEqual(await verdicts(placed), [true, false, false]);
    assert.deepEqual(await verdicts("deny list bans path /a\nallow 10.0.0.0/8"), [
      true,
      true,
      true,
    ]);
    await worker.publish("default allow");
  });

  await t.step("warn a caller who bans their own address", async () => {
    assert.deepEqual(codes(await ban(["203.0.113.0/24"])), ["self-lockout"]);
    await ok(worker, "DELETE /bans?all");
  });

  await t.step("lapse with no write, leaving longer bans that overlap", async () => {
    await ban([{ ip: "10.7.0.1", expires: "1h" }, { ip: "10.7.0.0/24", expires: "3s" }]);
    const { expires } = (await listed("?search=/24"))[0];
    await settled();
    const before = writes.length;
    await until(() => admits(worker, "10.7.0.2"));
    assert.ok(Date.now() >= Date.parse(expires));
    assert.equal(await admits(worker, "10.7.0.1"), false);
    assert.deepEqual((await listed()).map(({ ip }) => ip), ["10.7.0.1"]);
    assert.equal(writes.length, before);
  });

  await t.step("in a burst are each in force at once, and reach KV a second apart", async () => {
    writes.length = 0;
    await Promise.all(
      addresses(100, 12).map(async (ip) => {
        await ban({ ip, note: "burst" });
        assert.equal(await admits(worker, ip), false);
      }),
    );
    await settled();
    assert.equal((await ok(worker, "GET /bans?search=BURST")).total, 100);
    assert.ok(writes.length > 0 && writes.every(({ key }) => key === "snapshot"));
    writes.slice(1).forEach(({ time }, index) => assert.ok(time - writes[index].time >= 1_000));
  });

  await t.step("number up to 100,000, in pages", async () => {
    await ok(worker, "DELETE /bans?all");
    const many = addresses(100_000);
    assert.equal((await ok(worker, "POST /bans?expires=1d", many.join("\n"))).added, 100_000);
    await fails(worker, "413 too-large", "POST /bans", "10.0.0.1");
    assert.equal(await admits(worker, "10.0.0.1"), true);
    assert.equal(await admits(worker, many.at(-1)), false);
    assert.equal((await listed()).length, 1_000);
    assert.equal((await listed("?offset=99998&limit=5")).length, 2);
  });
});
