import assert from "node:assert/strict";
import { ADMIN_TOKEN, startWorker } from "../harness.ts";
import { addresses, admits, call, codes, fails, gzip, listNamed, ok } from "./support.ts";

Deno.test("the list routes", async (t) => {
  await using worker = await startWorker();

  await t.step("upload, describe and download a list", async () => {
    const { list } = await ok(
      worker,
      "PUT /lists/bad",
      "10.0.0.1\n10.0.0.0 # too\n2001:db8::/127\n",
    );
    assert.deepEqual([list.entries, list.ipv4Count, list.ipv6Count], [3, "2", "2"]);
    assert.deepEqual([list.inUse, list.feed], [false, null]);
    assert.deepEqual(await listNamed(worker, "bad"), list);
    assert.equal(await ok(worker, "GET /lists/bad"), "10.0.0.0/31\n2001:db8::/127\n");
    await fails(worker, "404 not-found", "GET /lists/constructor");
  });

  await t.step("enforce a new upload of a list in use at once", async () => {
    await worker.publish("deny list bad");
    assert.equal(await admits(worker, "10.0.0.1"), false);
    await ok(worker, "PUT /lists/bad", await gzip("10.0.0.2"));
    assert.equal(await admits(worker, "10.0.0.1"), true);
    assert.equal(await admits(worker, "10.0.0.2"), false);
  });

  await t.step("refuse a file with problems, unless told to skip them", async () => {
    const file = "10.0.0.2\n10.0.0.300\n10.0.0.3\n";
    const { problems } = await fails(worker, "400 bad-list", "PUT /lists/bad", file);
    assert.deepEqual(problems.map(({ line, text }) => [line, text]), [[2, "10.0.0.300"]]);
    assert.equal(await admits(worker, "10.0.0.3"), true);

    const answer = await ok(worker, "PUT /lists/bad?skip-problems", file);
    assert.deepEqual([answer.problems, codes(answer)], [problems, ["lines-skipped"]]);
    assert.equal(await admits(worker, "10.0.0.3"), false);
  });

  await t.step("count every problem, but show only the first", async () => {
    const file = `10.0.0.1\n${"10.0.0.300\n10.0.0.2\n".repeat(5_000)}`;
    const { list, problems } = await ok(worker, "PUT /lists/bad?skip-problems&dry-run", file);
    assert.deepEqual([list.skipped, problems.length], [5_000, 100]);
  });

  await t.step("refuse an empty file, an error page and a cut gzip file", async () => {
    const cut = (await gzip(addresses(5_000).join("\n"))).slice(0, -2_000);
    for (const body of ["", "# nothing\n", "<!doctype html><p>Your IP: 10.0.0.9</p>", cut]) {
      await fails(worker, "400 bad-list", "PUT /lists/bad?skip-problems", body);
    }
    assert.equal(await admits(worker, "10.0.0.3"), false);
    assert.equal((await ok(worker, "PUT /lists/none?allow-empty", "")).list.entries, 0);
  });

  await t.step("store nothing of an upload that breaks off", async () => {
    const { version } = await ok(worker, "GET /status");
    const part = addresses(20_000).join("\n");
    for (
      const framing of [
        `Content-Length: 999999\r\n\r\n`,
        "Transfer-Encoding: chunked\r\n\r\nfffff\r\n",
      ]
    ) {
      const connection = await Deno.connect({
        hostname: "127.0.0.1",
        port: +new URL(worker.url).port,
      });
      const head = `PUT /_ipgate/lists/bad HTTP/1.1\r\nHost: localhost\r\n` +
        `Authorization: Bearer ${ADMIN_TOKEN}\r\n${framing}`;
      await new Blob([head, part]).stream().pipeTo(connection.writable, { preventClose: true });
      await ok(worker, "GET /status");
      connection.close();
    }
    // Uploads take turns, so this one ends after those.
    assert.equal((await ok(worker, "PUT /lists/none", "10.9.9.9")).version, version + 1);
    assert.equal(await admits(worker, "11.0.0.0"), true);
  });

  await t.step("pass the reading options on", async () => {
    const csv =
      "source,target,country\n10.1.0.1,10.2.0.1,NL\n10.1.0.2,10.2.0.2,DE\n10.1.0.3,10.2.0.3,FR";
    const cases = [
      ["column=target&where=country=NL,FR", csv, "10.2.0.1\n10.2.0.3\n"],
      ["column=1&where=country=DE", csv, "10.1.0.2\n"],
      [
        "key=web&key=git",
        '{"web":["10.3.0.1"],"api":["10.3.0.3"],"git":["10.3.0.5"]}',
        "10.3.0.1\n10.3.0.5\n",
      ],
      ["min-score=3", "10.4.0.1\t5\n10.4.0.3\t2\n", "10.4.0.1\n"],
    ];
    for (const [query, file, expected] of cases) {
      await ok(worker, `PUT /lists/picked?${query}`, file);
      assert.equal((await ok(worker, "GET /lists/picked")).replaceAll("/32", ""), expected, query);
    }
    for (const query of ["format=xls", "where=country", "min-score=high", "colum=1"]) {
      await fails(worker, "400 bad-request", `PUT /lists/picked?${query}`, csv);
    }
  });

  await t.step("preview an upload, and warn if it holds the caller", async () => {
    const answer = await ok(worker, "PUT /lists/bad?dry-run", "10.0.0.2-10.0.0.3\n203.0.113.0/24");
    assert.deepEqual(answer.diff.changes.map(({ blocks }) => blocks), [["203.0.113.0/24"]]);
    assert.deepEqual(codes(answer), ["self-lockout"]);
    assert.equal(await admits(worker, "203.0.113.1"), true);
  });

  await t.step("honour If-Match", async () => {
    const etag = (await call(worker, "GET /lists/picked")).headers.get("etag");
    const init = { headers: { "if-match": etag } };
    await ok(worker, "PUT /lists/picked", "10.5.0.1", init);
    await fails(worker, "412 stale", "PUT /lists/picked", "10.5.0.2", init);
    await fails(worker, "412 stale", "DELETE /lists/picked", undefined, init);
  });

  await t.step("delete only a list that is not in use", async () => {
    await fails(worker, "409 conflict", "DELETE /lists/bad");
    await ok(worker, "DELETE /lists/picked");
    await fails(worker, "404 not-found", "DELETE /lists/picked");
    await fails(worker, "400 bad-policy", "PUT /policy", "deny list picked");
  });

  await t.step("take only names that a rule can use", async () => {
    for (const name of ["bans", "a%20b", "__proto__", "a%2Fb", "x".repeat(65)]) {
      await fails(worker, "400 bad-request", `PUT /lists/${name}`, "10.0.0.1");
    }
    for (const name of ["constructor", "7", "Tor-exits_v1.2"]) {
      await worker.upload(name, "10.6.0.1");
      await worker.publish(`deny list ${name}`);
      assert.equal(await admits(worker, "10.6.0.1"), false);
    }
  });

  await t.step("answer a large upload that is refused early", async () => {
    const file = addresses(300_000).join("\n");
    await fails(worker, "400 bad-request", "PUT /lists/bans", file);
    await fails(worker, "400 bad-list", "PUT /lists/page", `<!doctype html>\n${file}`);
    await ok(worker, "GET /status");
  });
});

Deno.test("past the limits on lists, the old rules stay", async (t) => {
  await using worker = await startWorker();
  await worker.upload("bad", "10.0.0.1");
  await worker.publish("deny list bad");
  // An IPv6 range takes 32 bytes, so these reach the limits with the least text.
  const ranges = (count, group) =>
    Array.from(
      { length: count },
      (_, n) => `${group}:${(n >> 16).toString(16)}:${(n & 65535).toString(16)}::`,
    ).join("\n");

  await t.step("one list", async () => {
    await fails(worker, "413 too-large", "PUT /lists/bad", ranges(820_000, 2400));
  });

  await t.step("all lists", async () => {
    const file = ranges(400_000, 2400);
    await worker.upload("first", file);
    await worker.upload("second", file);
    const { message } = await fails(worker, "413 too-large", "PUT /lists/bad", file);
    assert.match(message, /together, over the limit of 32 MiB/);
  });

  await t.step("a diff, which then says that it is not exact", async () => {
    await ok(worker, "DELETE /lists/second");
    await worker.publish("deny list bad list first");
    const { diff } = await ok(worker, "PUT /lists/first?dry-run", ranges(100_000, 2600));
    assert.deepEqual([diff.exact, diff.changes], [false, []]);
    assert.match(diff.notes[0], /too large/);
    assert.deepEqual(diff.summary.lines.map(({ after }) => after.text), ["list first"]);
  });

  await t.step("a gzip bomb", async () => {
    await fails(worker, "413 too-large", "PUT /lists/bad", await gzip("10.0.0.2\n".repeat(12e6)));
  });

  assert.equal(await admits(worker, "10.0.0.1"), false);
});
