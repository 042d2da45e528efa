import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { startWorker } from "../harness.ts";
import { call, fails, ok } from "./support.ts";

Deno.test("the operator's refusal page is stored, shown only as text, and deleted", async () => {
  await using worker = await startWorker();
  const html = "<h1>Désolé</h1><p>{{address}} {{reference}}</p>";
  await fails(worker, "404 not-found", "GET /refusal-page");
  for (const body of [html, Buffer.from(`\ufeff${html}`, "utf16le"), `\ufeff${html}`]) {
    assert.deepEqual((await ok(worker, "PUT /refusal-page", body)).warnings, []);
    assert.equal(await ok(worker, "GET /refusal-page"), html);
  }
  for (const body of ["", " \n", Buffer.from(html, "latin1")]) {
    await fails(worker, "400 bad-request", "PUT /refusal-page", body);
  }
  await fails(worker, "400 bad-request", "PUT /refusal-page?dry-run", "<p>Other</p>");
  await fails(worker, "413 too-large", "PUT /refusal-page", "x".repeat(64 * 1024 + 1));

  const { headers, body } = await call(worker, "GET /refusal-page");
  assert.deepEqual([headers.get("content-type").split(";")[0], body], ["text/plain", html]);
  const { warnings } = await ok(worker, "PUT /refusal-page", "<p>{{adress}} {{reference}}</p>");
  assert.match(warnings[0].message, /adress/);
  await ok(worker, "DELETE /refusal-page");
  await fails(worker, "404 not-found", "GET /refusal-page");
  assert.equal((await ok(worker, "GET /status")).version, 0);
});
