import assert from "node:assert/strict";
import { serve, startWorker } from "../harness.ts";
import { addresses, admits, fails, ifMatch, listNamed, ok } from "./support.ts";

Deno.test("a confirmed change is the one that was previewed", async (t) => {
  let served = addresses(100).join("\n");
  await using feed = serve(() => new Response(served));
  await using worker = await startWorker();
  const withFeed = `list fed from ${feed.url}\ndeny list fed list bad`;
  let serial = 0;
  const changeList = (name) => () => worker.upload(name, `10.1.0.${++serial}`);
  const ban = () => ok(worker, `POST /bans?ip=10.2.0.${++serial}`);

  /** Previews a call, does something else, and tells whether the call can still be confirmed. */
  async function confirms(route, body, meanwhile) {
    const { previewTag } = await ok(
      worker,
      `${route}${route.includes("?") ? "&" : "?"}dry-run`,
      body,
    );
    await meanwhile();
    const before = await ok(worker, "GET /export");
    const [method, path] = route.split(" ");
    const response = await worker.admin(path, { method, body, ...ifMatch(`W/"${previewTag}"`) });
    const text = await response.text();
    if (response.ok) return true;
    assert.equal(response.status, 412, text);
    assert.equal(await ok(worker, "GET /export"), before);
    return false;
  }

  await worker.upload("bad", "10.0.0.1");
  await worker.publish("deny list bad");

  await t.step("a restore", async () => {
    const route = "POST /versions/2/restore";
    assert.ok(!await confirms(route, undefined, changeList("bad")));
    assert.ok(!await confirms(route, undefined, () => worker.publish("deny list bad 10.9.9.9")));
    assert.ok(await confirms(route, undefined, changeList("unused")));
  });

  await t.step("an upload", async () => {
    assert.ok(!await confirms("PUT /lists/new", "10.0.0.5", changeList("new")));
    assert.ok(
      !await confirms("PUT /lists/new", "10.0.0.5", () => worker.publish("deny list bad list new")),
    );
    assert.ok(await confirms("PUT /lists/new", "10.0.0.5", ban));
    const { previewTag } = await ok(worker, "PUT /lists/new?dry-run", "10.0.0.6");
    await fails(worker, "412 stale", "PUT /lists/new", "0.0.0.0/0", ifMatch(previewTag));
  });

  await t.step("a deletion", async () => {
    assert.ok(!await confirms("DELETE /lists/unused", undefined, changeList("unused")));
    assert.ok(
      !await confirms(
        "DELETE /lists/unused",
        undefined,
        () => worker.publish("deny list bad list unused"),
      ),
    );
    assert.ok(await confirms("DELETE /lists/new", undefined, () => {}));
  });

  await t.step("a publish, with the lists and the new feed that it shows", async () => {
    await changeList("soon")();
    assert.ok(!await confirms("PUT /policy", "allow list soon", changeList("soon")));
    assert.ok(
      !await confirms("PUT /policy", "allow list soon", () => ok(worker, "DELETE /lists/soon")),
    );
    assert.ok(!await confirms("PUT /policy", withFeed, () => served += "\n12.0.0.0/8"));
    assert.ok(!await confirms("PUT /policy", withFeed, () => served = ""));
    served = addresses(100).join("\n");
    assert.ok(await confirms("PUT /policy", withFeed, ban));
  });

  await t.step("a publish that lets banned clients in, with the bans", async () => {
    const placed = `allow 10.2.0.0/16\ndeny list bans\n${withFeed}`;
    assert.ok(!await confirms("PUT /policy", placed, ban));
    await worker.publish(placed);
    assert.ok(await confirms("PUT /policy", `${placed}\ndeny 10.9.9.9`, ban));
  });

  await t.step("a held download", async () => {
    const hold = async (text) => {
      served = text;
      await fails(worker, "502 feed-failed", "POST /lists/fed/refresh");
      return ifMatch((await listNamed(worker, "fed")).feed.held.previewTag);
    };
    const shown = await hold(addresses(10).join("\n"));
    assert.equal((await ok(worker, "GET /lists/fed/entries?held")).total, 10);
    await hold("0.0.0.0/0");
    assert.equal((await listNamed(worker, "fed")).feed.held.warnings[0].code, "wide");
    await fails(worker, "412 stale", "POST /lists/fed/accept", undefined, shown);
    assert.equal(await admits(worker, "12.0.0.1"), true);
    await hold(addresses(10).join("\n"));
    assert.equal((await ok(worker, "POST /lists/fed/accept", undefined, shown)).list.entries, 10);
    await fails(worker, "412 stale", "POST /lists/fed/accept", undefined, shown);
  });

  await t.step("lifting bans", async () => {
    assert.ok(!await confirms("DELETE /bans?all", undefined, ban));
    await ok(worker, "POST /bans", "10.3.0.0/24");
    const route = "DELETE /bans?ip=10.3.0.1&split";
    assert.ok(!await confirms(route, undefined, () => ok(worker, "POST /bans", "10.3.0.0/16")));
    assert.ok(await confirms(route, undefined, ban));
  });
});

Deno.test("skip-unchanged makes a version only for a change", async () => {
  await using worker = await startWorker();
  const versionOf = async (route, body) => {
    const { version, unchanged } = await ok(worker, route, body);
    return unchanged ? `still ${version}` : version;
  };
  assert.deepEqual([
    await versionOf("PUT /policy?skip-unchanged", "deny 10.0.0.1"),
    await versionOf("PUT /policy?skip-unchanged", "deny 10.0.0.1"),
    await versionOf("PUT /policy?skip-unchanged", "deny 10.0.0.1 # why"),
    await versionOf("PUT /policy", "deny 10.0.0.1 # why"),
    await versionOf("PUT /lists/a?skip-unchanged", "10.0.0.0/31"),
    await versionOf("PUT /lists/a?skip-unchanged", "10.0.0.1\n10.0.0.0"),
    await versionOf("PUT /lists/a?skip-unchanged", "10.0.0.1"),
  ], [1, "still 1", 2, 3, 4, "still 4", 5]);
  assert.equal((await ok(worker, "GET /versions")).versions.length, 5);
});
