import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { until } from "../worker/harness.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const FREE_PORTS = ["--port", "0", "--inspector-port", "0"];

/** A copy of the project, so that the developer's own token and local rules are left alone. */
function checkout() {
  const directory = Deno.makeTempDirSync({ prefix: "ipgate-tasks-" });
  for (const name of ["mod.ts", "src", "worker", "scripts", "wrangler.toml", "package.json"]) {
    cpSync(join(ROOT, name), join(directory, name), { recursive: true });
  }
  const config = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
  const sharingPackages = JSON.stringify({ ...config, nodeModulesDir: "manual" });
  Deno.writeTextFileSync(join(directory, "deno.json"), sharingPackages);
  symlinkSync(join(ROOT, "node_modules"), join(directory, "node_modules"));

  const runs = [];
  return {
    path: (name) => join(directory, name),
    task(...args) {
      // In a process group of its own, as a terminal would start it.
      const child = spawn(Deno.execPath(), ["task", ...args], { cwd: directory, detached: true });
      const run = {
        output: "",
        exit: once(child, "close").then(([code]) => code),
        pressCtrlC() {
          if (child.exitCode === null && !child.signalCode) Deno.kill(-child.pid, "SIGINT");
          return run.exit;
        },
        async ready() {
          await until(() => /# allowed/.test(run.output) || child.exitCode, { timeoutMs: 120_000 });
          return run.output.match(/listening on (\S+)/)?.[1] ?? assert.fail(run.output);
        },
      };
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (text) => run.output += text);
      }
      runs.push(run);
      return run;
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(runs.map((run) => run.pressCtrlC()));
      await Deno.remove(directory, { recursive: true });
    },
  };
}

async function statusOf(url, init) {
  const response = await fetch(url, init);
  await response.arrayBuffer();
  return response.status;
}

Deno.test("dev serves on loopback, keeps its token and rules, and stops on Ctrl-C", async () => {
  await using project = checkout();
  Deno.writeTextFileSync(project.path(".dev.vars"), "FAIL_MODE=closed");
  const first = project.task("dev", ...FREE_PORTS);
  const url = await first.ready();
  assert.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);
  const variables = Deno.readTextFileSync(project.path(".dev.vars"));
  const [, token] = variables.match(/^FAIL_MODE=closed\nADMIN_TOKEN=([0-9a-f]{48})\n$/);
  assert.ok(first.output.includes(`Bearer ${token}`));

  const headers = { authorization: `Bearer ${token}` };
  const publish = { method: "PUT", headers, body: "deny 192.0.2.0/24" };
  assert.equal(await statusOf(`${url}/_ipgate/policy`, publish), 200);
  assert.equal(await statusOf(url), 200);
  await first.pressCtrlC();
  Deno.listen({ hostname: "127.0.0.1", port: Number(new URL(url).port) }).close();

  const second = project.task("dev", ...FREE_PORTS);
  const denied = { headers: { "cf-connecting-ip": "192.0.2.7" } };
  assert.equal(await statusOf(await second.ready(), denied), 403);
  assert.equal(Deno.readTextFileSync(project.path(".dev.vars")), variables);
});

Deno.test("dev refuses to serve other machines", async () => {
  await using project = checkout();
  // With --help, wrangler would start nothing even if these were let through.
  for (const args of [["--ip", "0.0.0.0"], ["--ip=::"], ["--tunnel"], ["--remote"]]) {
    const run = project.task("dev", ...args, "--help");
    assert.equal(await run.exit, 2, args.join(" "));
    assert.match(run.output, /stays on loopback/);
  }
});

Deno.test("deploy says how to set a token, and leaves the local one behind", async () => {
  await using project = checkout();
  Deno.writeTextFileSync(project.path(".dev.vars"), "ADMIN_TOKEN=local-only-token\n");
  const run = project.task("deploy", "--dry-run", "--name", "gate", "--outfile", "upload");
  assert.equal(await run.exit, 0, run.output);
  assert.match(run.output, /wrangler secret put ADMIN_TOKEN --name gate/);
  const upload = Deno.readTextFileSync(project.path("upload"));
  assert.match(upload, /"name":"RULES"/);
  assert.doesNotMatch(upload, /local-only-token|"name":"LOCAL_DEV"/);

  const refused = project.task("deploy", "--dry-run", "--secrets-file", ".dev.vars");
  assert.equal(await refused.exit, 2);
});

Deno.test("wrangler bundles the dashboard by itself", async () => {
  await using project = checkout();
  const { code, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "wrangler", "deploy", "--dry-run", "--outfile", "upload"],
    cwd: project.path("."),
    env: { WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" },
  }).output();
  assert.equal(code, 0, new TextDecoder().decode(stderr));
  assert.match(Deno.readTextFileSync(project.path("upload")), /case "main\.js":/);
});
