import assert from "node:assert/strict";
import { startWorker } from "../harness.ts";
import { admits, codes, fails, ok } from "./support.ts";

const UNTRANSLATABLE = "if ($http_user_agent ~ bot) { return 403; }";

Deno.test("translating a server's configuration", async (t) => {
  await using worker = await startWorker();

  await t.step("shows the rules that a publish would store, under their base", async () => {
    const [query, file] = ["format=apache&base=/admin/", "Require ip 11.0.0.0/24"];
    const { text } = await ok(worker, `POST /translate?${query}`, file);
    assert.equal((await ok(worker, "GET /status")).version, 0);
    assert.equal((await ok(worker, `PUT /policy?${query}`, file)).text, text);
    assert.equal(await admits(worker, "12.0.0.1", { path: "/admin/x" }), false);
    assert.equal(await admits(worker, "11.0.0.1", { path: "/admin/x" }), true);
    assert.equal(await admits(worker, "12.0.0.1"), true);
  });

  await t.step("leaves a line out only on request, and says which", async () => {
    const file = `server {\n${UNTRANSLATABLE}\nlocation /a/ { deny all; }\n}`;
    const { problems } = await fails(
      worker,
      "400 bad-policy",
      "POST /translate?format=nginx",
      file,
    );
    assert.deepEqual(problems.map(({ code, line }) => [code, line]), [["untranslatable", 2]]);
    const answer = await ok(worker, "PUT /policy?format=nginx&partial", file);
    assert.deepEqual([codes(answer)[0], answer.warnings[0].line], ["left-out", 2]);
    assert.equal(await admits(worker, "12.0.0.1", { path: "/a/" }), false);
  });

  await t.step("never opens the site because everything was left out", async () => {
    const file = `server {\n${UNTRANSLATABLE}\n}`;
    const { problems } = await fails(
      worker,
      "400 bad-policy",
      "PUT /policy?format=nginx&partial",
      file,
    );
    assert.deepEqual([problems[0].code, problems[0].line], ["left-out", 2]);
  });

  await t.step("refuses an option that would have no effect", async () => {
    for (const query of ["base=/a/", "partial", "format=nginx&base=/a/", "format=netty&partial"]) {
      await fails(worker, "400 bad-request", `PUT /policy?${query}`, "deny all;");
    }
    await fails(worker, "400 bad-request", "POST /translate", "deny all;");
  });
});
