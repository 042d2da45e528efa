import assert from "node:assert/strict";
import { ADMIN_TOKEN, serve, startWorker } from "../harness.ts";
import { addresses, fails, listNamed, ok } from "./support.ts";

async function shellExamples(page) {
  const text = await Deno.readTextFile(new URL(`../../../docs/gateway/${page}`, import.meta.url));
  return Array.from(text.matchAll(/```sh\n(.*?)```/gs), ([, script]) => script).join("");
}

Deno.test("the shell examples of the admin API and of feeds run", async () => {
  let entries = 100;
  await using feed = serve(() => new Response(addresses(entries).join("\n")));
  await using worker = await startWorker();
  const run = async (script) => {
    const { success, stdout, stderr } = await new Deno.Command("bash", {
      args: ["-eo", "pipefail", "-c", script],
      env: { IPGATE_URL: worker.url, IPGATE_TOKEN: ADMIN_TOKEN, no_proxy: "*" },
    }).output();
    assert.ok(success, await new Blob([stdout, stderr]).text());
  };

  const first = await shellExamples("admin-api.md");
  await run(first);
  assert.equal((await ok(worker, "GET /check?ip=198.51.100.9")).allowed, false);

  await worker.publish(`list firehol from ${feed.url}\ndeny list firehol`);
  entries = 3;
  await fails(worker, "502 feed-failed", "POST /lists/firehol/refresh");
  await run(`${first.slice(0, first.indexOf("\n\n"))}\n${await shellExamples("feeds.md")}`);
  assert.equal((await ok(worker, "GET /versions")).versions[0].note, "undo");
  assert.match((await ok(worker, "GET /bans")).bans[0].ip, /^2001:db8:bad:1::-/);
  assert.equal(await listNamed(worker, "firehol"), undefined);
});
