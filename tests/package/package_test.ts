// Uses ipgate from outside the checkout, as its users do.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { extract } from "tar";
import { serve } from "../worker/harness.ts";
import { assertSizes } from "./bundle_size.ts";

const root = fileURLToPath(new URL("../../", import.meta.url));
const decideScript = (from) =>
  `import { parsePolicy } from "${from}";
   console.log(parsePolicy("deny 192.0.2.0/24").decide({ ip: "192.0.2.7" }).reason);`;
const REASON = "line 1: deny 192.0.2.0/24\n";

async function run(command, args, cwd, env = {}) {
  const { code, stdout, stderr } = await new Deno.Command(command, { args, cwd, env }).output();
  const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.equal(code, 0, out + errors);
  return out;
}

const deno = (args, cwd, env) => run(Deno.execPath(), args, cwd, env);
const hasNode = await run("node", ["--version"]).then(() => true, () => false);

function checkTypes(folder, ...args) {
  const tsc = join(root, "node_modules/typescript/lib/tsc.js");
  const flags = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022"];
  return deno(
    ["run", "-A", "--no-config", "--unstable-detect-cjs", tsc, ...flags, ...args],
    folder,
  );
}

async function temporaryProject() {
  const path = await Deno.makeTempDir({ prefix: "ipgate-user-" });
  return {
    path,
    write: (name, text) => Deno.writeTextFile(join(path, name), text),
    [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }),
  };
}

Deno.test("mod.ts loads and type-checks from a plain URL, with no permissions", async () => {
  await using server = serve(async ({ url }) => {
    const source = await Deno.readFile(join(root, new URL(url).pathname));
    return new Response(source, { headers: { "content-type": "application/typescript" } });
  });
  await using project = await temporaryProject();
  await project.write("main.ts", decideScript(`${server.url}/mod.ts`));
  const flags = ["--no-npm", "--check=all", `--allow-import=${new URL(server.url).host}`];
  const output = await deno(["run", ...flags, "main.ts"], project.path, { DENO_DIR: project.path });
  assert.equal(output, REASON);
});

Deno.test("a bundle of the source holds only what is imported", () =>
  assertSizes("./mod.ts", root));

Deno.test("the npm tarball", async (t) => {
  await using project = await temporaryProject();
  const installed = join(project.path, "node_modules/ipgate");
  const file = join(project.path, "ipgate.tgz");
  await deno(["task", "pack", "--output", file], root);
  await Deno.mkdir(installed, { recursive: true });
  await extract({ file, cwd: installed, strip: 1 });
  await project.write("package.json", '{ "type": "module" }');
  const manifest = JSON.parse(await Deno.readTextFile(join(installed, "package.json")));

  await t.step("has no dependencies, and the version of deno.json", async () => {
    const { version } = JSON.parse(await Deno.readTextFile(join(root, "deno.json")));
    assert.deepEqual([manifest.name, manifest.version, manifest.dependencies], [
      "ipgate",
      version,
      undefined,
    ]);
    for (const peer of Object.keys(manifest.peerDependencies)) {
      assert.equal(manifest.peerDependenciesMeta[peer].optional, true);
    }
  });

  await t.step("has the entry points of deno.json", async () => {
    const { exports } = JSON.parse(await Deno.readTextFile(join(root, "deno.json")));
    for (const [name, file] of Object.entries(exports)) {
      assert.equal(manifest.exports[name].default, file.replace(/^\.(.*)ts$/, "./dist$1js"));
    }
  });

  await t.step("costs a bundle only what is imported", () => assertSizes("ipgate", project.path));

  await t.step({
    name: "decides a request in Node, as a module and as a command",
    ignore: !hasNode,
    async fn() {
      await project.write("main.js", decideScript("ipgate"));
      assert.equal(await run("node", ["main.js"], project.path), REASON);
      await project.write("site.rules", "allow 192.0.2.0/24\ndefault deny");
      const output = await run(join(installed, manifest.bin.ipgate), [
        "check",
        "site.rules",
        "192.0.2.7",
      ], project.path);
      assert.match(output, /allow 192\.0\.2\.0\/24/);
    },
  });

  await t.step("has types that a strict project can use", async () => {
    await project.write(
      "typed.ts",
      `import { IPAddress, parsePolicy } from "ipgate";
       export { default, RuleWriter } from "ipgate/worker";
       export const count: bigint = IPAddress.parse("192.0.2.0/24").count;
       // @ts-expect-error: a verdict is no text.
       export const wrong: string = parsePolicy("").decide({ ip: "::1" }).allowed;`,
    );
    await checkTypes(project.path, "typed.ts");
  });

  await t.step({
    name: "follows a feed in Node, which then ends by itself",
    ignore: !hasNode,
    async fn() {
      await using feed = serve(() => new Response("11.0.0.1"));
      await project.write(
        "live.js",
        `import { livePolicy } from "ipgate";
         import "ipgate/node";
         import "ipgate/fastify";
         const live = await livePolicy("list bad from ${feed.url}\\ndeny list bad");
         await live.refresh();
         console.log(live.policy.decide({ ip: "11.0.0.1" }).reason);`,
      );
      assert.equal(await run("node", ["live.js"], project.path), "line 2: deny list bad\n");
    },
  });

  // The steps above ran with no other package installed.
  await Deno.mkdir(join(project.path, "node_modules/@types"));
  for (const name of ["hono", "express", "connect", "fastify", "@types/node"]) {
    const [from, to] = [root, project.path].map((folder) => join(folder, "node_modules", name));
    await Deno.symlink(from, to, { type: "junction" });
  }

  await t.step({
    name: "guards node:http, Express, Connect, Fastify and Hono in Node",
    ignore: !hasNode,
    async fn() {
      cpSync(join(root, "tests/adapters/portable"), project.path, { recursive: true });
      await run("node", ["node_adapters_test.js"], project.path);
      await project.write(
        "hono.js",
        `import { Hono } from "hono";
         import { bearerAuth } from "hono/bearer-auth";
         import { some } from "hono/combine";
         import { parsePolicy } from "ipgate";
         import { ipGate } from "ipgate/hono";
         const gate = ipGate(parsePolicy("default deny"), { clientAddress: () => "192.0.2.7" });
         const app = new Hono().use(some(gate, bearerAuth({ token: "right" }))).get("/", (c) => c.text("hi"));
         for (const token of ["right", "wrong"]) {
           const { status } = await app.request("/", { headers: { authorization: "Bearer " + token } });
           console.log(String(status));
         }`,
      );
      assert.equal(await run("node", ["hono.js"], project.path), "200\n401\n");
    },
  });

  await t.step("has types for the adapters", async () => {
    cpSync(join(root, "tests/adapters/fixtures/typed_usage.ts"), join(project.path, "adapters.ts"));
    await checkTypes(project.path, "adapters.ts", "--types", "node", "--skipLibCheck");
  });

  /** Bundles a user's Worker with wrangler, and runs it in workerd. */
  async function deployLocally(source, bindings = {}) {
    await project.write("worker.js", source);
    await project.write(
      "wrangler.toml",
      'name = "site"\nmain = "worker.js"\ncompatibility_date = "2026-08-01"',
    );
    const config = join(project.path, "wrangler.toml");
    await deno([
      "task",
      "deploy",
      "--dry-run",
      "--config",
      config,
      "--outdir",
      join(project.path, "out"),
    ], root);
    const worker = new Miniflare(convertV4MiniflareOptions({
      cf: false,
      modules: true,
      compatibilityDate: "2026-08-01",
      script: await Deno.readTextFile(join(project.path, "out/worker.js")),
      handleStructuredLogs() {},
      ...bindings,
    }));
    const origin = (await worker.ready).origin;
    const status = async (path, init) => {
      const response = await fetch(origin + path, init);
      await response.arrayBuffer();
      return response.status;
    };
    return {
      status,
      verdicts: () =>
        Promise.all(
          ["192.0.2.7", "198.51.100.7"].map((ip) =>
            status("/", { headers: { "cf-connecting-ip": ip } })
          ),
        ),
      [Symbol.asyncDispose]: () => worker.dispose(),
    };
  }

  await t.step("gives a user's Worker the middleware", async () => {
    await using site = await deployLocally(`
      import { Hono } from "hono";
      import { ipGate, parsePolicy } from "ipgate";
      export default new Hono().use(ipGate(parsePolicy("deny 192.0.2.0/24"))).get("/", (c) => c.text("hi"));`);
    assert.deepEqual(await site.verdicts(), [403, 200]);
  });

  await t.step("gives a user's Worker the whole gateway", async () => {
    const token = "a-token-that-is-long-enough-for-tests";
    const object = (className) => ({ className, useSQLite: true });
    await using site = await deployLocally(
      'export * from "ipgate/worker"; export { default } from "ipgate/worker";',
      {
        bindings: { ADMIN_TOKEN: token },
        kvNamespaces: ["RULES"],
        durableObjects: {
          WRITER: object("RuleWriter"),
          LIMITER: object("ClientLimiter"),
          STATS: object("TrafficStats"),
        },
      },
    );
    const publish = {
      method: "PUT",
      headers: { authorization: `Bearer ${token}` },
      body: "deny 192.0.2.0/24",
    };
    assert.equal(await site.status("/_ipgate/policy", publish), 200);
    assert.deepEqual(await site.verdicts(), [403, 200]);
    assert.equal(await site.status("/_ipgate/"), 200);
  });
});
