import assert from "node:assert/strict";
import { serve, startWorker } from "../harness.ts";
import { addresses, admits, fails, listNamed, ok } from "./support.ts";

Deno.test("history", async (t) => {
  let feedText = "12.0.0.1";
  await using feed = serve(() => new Response(feedText, { status: feedText ? 200 : 503 }));
  await using worker = await startWorker();
  const withFeed = `list fed from ${feed.url}\ndeny list fed list bad`;
  await ok(worker, "PUT /lists/bad?note=old", "10.0.0.1");
  await ok(worker, "PUT /policy?note=caf%C3%A9", withFeed);
  await worker.upload("bad", "10.0.0.2");
  await worker.upload("newer", "10.0.0.3");

  await t.step("has a version for each change, with its time and note", async () => {
    const { versions } = await ok(worker, "GET /versions");
    assert.deepEqual(versions.map(({ id, kind, note, current }) => [id, kind, note, current]), [
      [4, "list", "", true],
      [3, "list", "", false],
      [2, "policy", "café", false],
      [1, "list", "old", false],
    ]);
    assert.ok(versions[0].time >= versions[3].time && Date.parse(versions[0].time) <= Date.now());
    const { text, lists } = await ok(worker, "GET /versions/2");
    assert.deepEqual([text, lists.map(({ name }) => name)], [withFeed, ["bad", "fed"]]);
    await fails(worker, "404 not-found", "GET /versions/5");
    await fails(worker, "400 bad-request", "POST /versions/x/restore");
  });

  await t.step("compares versions with the lists that each had", async () => {
    for (const query of ["from=2&to=3", "from=2"]) {
      const { changes } = (await ok(worker, `GET /diff?${query}`)).diff;
      const blocks = changes.map(({ to, blocks }) => `${to} ${blocks[0].replace("/32", "")}`);
      assert.deepEqual(blocks.toSorted(), ["allow 10.0.0.1", "deny 10.0.0.2"]);
    }
    await fails(worker, "400 bad-request", "GET /diff");
  });

  await t.step(
    "restores rules and uploads, but keeps bans, newer lists and live feeds",
    async () => {
      await ok(worker, "POST /bans", "10.0.0.9");
      feedText = "12.0.0.2";
      await ok(worker, "POST /lists/fed/refresh");
      await fails(worker, "412 stale", "POST /versions/2/restore", "", {
        headers: { "if-match": '"1"' },
      });
      assert.equal((await ok(worker, "POST /versions/2/restore?dry-run")).diff.changes.length, 2);

      assert.equal((await ok(worker, "POST /versions/2/restore")).version, 5);
      const expected = {
        "10.0.0.1": false,
        "10.0.0.2": true,
        "10.0.0.9": false,
        "12.0.0.1": true,
        "12.0.0.2": false,
      };
      for (const [ip, allowed] of Object.entries(expected)) {
        assert.equal(
          await admits(worker, ip),
          allowed,
          ip,
        );
      }
      assert.ok(await listNamed(worker, "newer"));
    },
  );

  await t.step(
    "restores a deleted list and a dropped feed, with the feed's server down",
    async () => {
      await ok(worker, "POST /versions/0/restore");
      await ok(worker, "DELETE /lists/bad");
      assert.equal(await admits(worker, "10.0.0.1"), true);
      feedText = "";
      await ok(worker, "POST /versions/2/restore");
      assert.equal(await admits(worker, "10.0.0.1"), false);
      assert.equal(await admits(worker, "12.0.0.1"), false);
    },
  );

  await t.step("keeps the last 100 versions", async () => {
    await Promise.all(addresses(100).map((ip) => worker.publish(`deny ${ip}`)));
    const ids = (await ok(worker, "GET /versions")).versions.map(({ id }) => id);
    assert.deepEqual([ids.length, ids[0], ids.at(-1)], [100, 108, 9]);
    await fails(worker, "404 not-found", "POST /versions/8/restore");
  });
});

Deno.test("export and import", async (t) => {
  await using feed = serve(() => new Response("12.0.0.1"));
  await using source = await startWorker();
  await using target = await startWorker();
  await source.upload("bad", "10.0.0.1");
  await source.publish("deny list bad");
  await source.upload("bad", addresses(150_000).join("\n"));
  await source.publish(`list fed from ${feed.url}\ndeny list fed list bad`);
  await ok(source, "POST /bans?expires=1d&note=why", addresses(1_200, 13).join("\n"));
  const archive = await ok(source, "GET /export");

  await t.step("refuse a file that is cut short or damaged, and keep none of it", async () => {
    const lines = archive.trimEnd().split("\n");
    const without = (type) =>
      lines.filter((line) => !line.startsWith(`{"type":"${type}"`)).join("\n");
    const files = [
      "",
      "deny all",
      archive.slice(0, archive.length / 2),
      archive + archive,
      archive.replace('"format":2', '"format":3'),
      archive.replace('"base64":"S', '"base64":"T'),
      archive.replace('"base64":"S', '"base64":"!'),
      archive.replace('"ip":"13.0.0.0"', '"ip":"13.0.0.300"'),
      archive.replaceAll('"used":["fed","bad"]', '"used":[]').replaceAll(
        '"used":["bad","fed"]',
        '"used":[]',
      ),
      ...["state", "part", "blob", "version"].map(without),
    ];
    for (const file of files) await fails(target, "400 bad-export", "POST /import", file);
    const { version, lists, bans } = await ok(target, "GET /status");
    assert.deepEqual([version, lists, bans], [0, 0, 0]);
  });

  await t.step("carry everything to an empty deployment", async () => {
    await ok(target, "POST /import", `\ufeff${archive.replaceAll("\n", "\r\n")}`);
    for (const ip of ["11.4.0.0", "12.0.0.1", "13.0.0.0"]) {
      assert.equal(await admits(target, ip), false);
    }
    for (const route of ["/policy", "/lists", "/versions", "/bans?limit=2000", "/export"]) {
      assert.deepEqual(await ok(target, `GET ${route}`), await ok(source, `GET ${route}`));
    }
    await ok(target, "POST /versions/2/restore");
    assert.equal(await admits(target, "10.0.0.1"), false);
  });

  await t.step("never overwrite a deployment", async () => {
    await fails(target, "409 conflict", "POST /import", archive);
  });

  await t.step("can leave the history out", async () => {
    await using other = await startWorker();
    await ok(other, "POST /import", await ok(source, "GET /export?history=false"));
    assert.deepEqual((await ok(other, "GET /versions")).versions.map(({ id }) => id), [4]);
    assert.equal(await admits(other, "11.4.0.0"), false);
  });
});
