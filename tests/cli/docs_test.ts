import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { LOCAL_COMMANDS, REMOTE_COMMANDS } from "../../src/cli/commands.ts";
import { ADMIN_TOKEN, serve, startWorker } from "../worker/harness.ts";
import { folder, logLine } from "./support.ts";

const page = (name) => Deno.readTextFile(new URL(`../../docs/${name}.md`, import.meta.url));

/** Runs each shell block, and compares its output with the text block that follows it. */
async function runExamples(here, text) {
  const examples = [...text.matchAll(/```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?/gs)];
  assert.ok(examples.length > 0);
  for (const [, script, expected] of examples) {
    const strict = script.replaceAll("# exits with 1", "&& exit 9 || test $? = 1");
    const { out } = await here.expect(0, `set -e\n${strict}`);
    if (expected) assert.equal(out, expected);
  }
}

Deno.test("the examples of the command's page run, and print what it shows", async () => {
  await using worker = await startWorker();
  await using here = await folder({}, { IPGATE_URL: worker.url, IPGATE_TOKEN: ADMIN_TOKEN });
  const text = await page("gateway/cli");
  await runExamples(here, text);
  for (const { name } of [...LOCAL_COMMANDS, ...REMOTE_COMMANDS]) {
    assert.match(text, new RegExp(`\`(ipgate )?${name}\\b`));
  }
});

Deno.test("the examples of the migration and replay pages run", async () => {
  await using here = await folder();
  for (
    const name of [
      "library/migrate-jetty",
      "gateway/migrate-nginx",
      "gateway/migrate-apache",
      "gateway/replay",
    ]
  ) {
    await runExamples(here, await page(name));
  }
});

Deno.test("the examples in the help run", async () => {
  let entries = 100;
  await using feed = serve(() =>
    new Response(Array.from({ length: entries }, (_, at) => `11.0.${at}.1`).join("\n"))
  );
  await using worker = await startWorker();
  await using empty = await startWorker();
  await using here = await folder({
    "site.rules": "deny all path /admin/*",
    "next.rules": "deny all",
    "feeds.rules": "deny list scanners",
    "nginx.conf": "deny 10.0.0.0/8;",
    "refused.html": "<p>Sorry, {{ip}}</p>",
    "scanners.txt": "198.51.100.0/24",
    "abuse.txt": "198.51.100.7",
    "friends.txt": "198.51.100.9",
    "ip-ranges.json": '{ "prefixes": [{ "ip_prefix": "3.5.0.0/16", "service": "S3" }] }',
    "access.log": logLine("192.0.2.1"),
    "access.log.2.gz": gzipSync(logLine("192.0.2.2")),
  }, { IPGATE_URL: worker.url, IPGATE_TOKEN: ADMIN_TOKEN });

  for (const { name, examples } of [...LOCAL_COMMANDS, ...REMOTE_COMMANDS]) {
    if (name === "list refresh") {
      await worker.publish(`list firehol from ${feed.url}\ndeny all path /admin/*`);
    }
    if (name === "list accept") {
      entries = 3;
      await (await worker.admin("/lists/firehol/refresh", { method: "POST" })).text();
    }
    for (const example of examples) {
      const { code, err } = await here.run(
        example,
        name === "import" ? { IPGATE_URL: empty.url } : {},
      );
      assert.ok(code < 2 && !err.includes("ipgate: "), `${example}\n${err}`);
    }
  }
});
