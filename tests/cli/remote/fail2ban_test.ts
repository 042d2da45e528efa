import assert from "node:assert/strict";
import { until } from "../../gate/support.ts";
import { ADMIN_TOKEN, startWorker } from "../../worker/harness.ts";
import { folder, isInstalled } from "../support.ts";

const page = await Deno.readTextFile(new URL("../../../docs/gateway/cli.md", import.meta.url));

Deno.test("fail2ban, with the action in the docs, bans and unbans through a bans token", {
  ignore: !isInstalled("fail2ban-server"),
}, async () => {
  await using worker = await startWorker();
  await using here = await folder({ log: "" }, {
    IPGATE_URL: worker.url,
    IPGATE_TOKEN: ADMIN_TOKEN,
  });
  const { path } = here;
  const { token } = await here.json(0, "ipgate tokens create fail2ban --scope bans");
  await here.expect(0, "ipgate ban 192.0.2.2 --note 'for good'");

  const files = {
    "ipgate.env": `export IPGATE_URL=${worker.url} IPGATE_TOKEN=${token}\n`,
    "fail2ban.conf": `[Definition]\nloglevel = INFO\nlogtarget = ${path}/server.log\n` +
      `syslogsocket = auto\nsocket = ${path}/socket\npidfile = ${path}/pid\ndbfile = None\n` +
      "dbpurgeage = 1d\nallowipv6 = auto\n",
    "jail.conf":
      `[login]\nenabled = true\nbackend = polling\nfilter = login\nlogpath = ${path}/log\n` +
      "maxretry = 2\nfindtime = 10m\nbantime = 1h\nusedns = no\nignoreself = false\naction = ipgate\n",
    "filter.d/login.conf": "[Definition]\nfailregex = failed login from <HOST>\n",
    "action.d/ipgate.conf": /```ini\n(.*?)```/s.exec(page)[1].replaceAll("/etc/fail2ban", path),
  };
  await here.expect(0, "mkdir filter.d action.d");
  for (const [name, text] of Object.entries(files)) {
    await Deno.writeTextFile(`${path}/${name}`, text);
  }

  const server = new Deno.Command("fail2ban-server", {
    args: ["-c", path, "-f", "start"],
    env: { PATH: `${path}:${Deno.env.get("PATH")}` },
    stdout: "null",
    stderr: "null",
  }).spawn();
  await using _stop = {
    async [Symbol.asyncDispose]() {
      server.kill();
      await server.status;
    },
  };
  const client = `fail2ban-client -c '${path}'`;
  await until(async () => (await here.run(`${client} status login`)).code === 0);

  await here.expect(
    0,
    'for n in 2 2 1 1; do echo "$(date "+%F %T") failed login from 192.0.2.$n"; done >> log',
  );
  await until(async () => await worker.status("/", { ip: "192.0.2.1" }) === 403);
  const bansNow = async () =>
    (await here.json(0, "ipgate ban")).bans.map((
      { ip, by, expires },
    ) => [ip, by, expires !== null]);
  assert.deepEqual(await bansNow(), [["192.0.2.1", "fail2ban", true], [
    "192.0.2.2",
    "admin",
    false,
  ]]);

  await here.expect(0, `${client} set login unbanip 192.0.2.2 192.0.2.1`);
  await until(async () => await worker.status("/", { ip: "192.0.2.1" }) === 200);
  assert.deepEqual(await bansNow(), [["192.0.2.2", "admin", false]]);
  assert.doesNotMatch(await here.read("server.log"), /ERROR/);
});
