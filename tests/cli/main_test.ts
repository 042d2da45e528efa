import assert from "node:assert/strict";
import manifest from "../../deno.json" with { type: "json" };
import { folder, isInstalled, logLine } from "./support.ts";

const ESCAPE = "\x1b";

Deno.test("the version is the package's, and help is never an error", async () => {
  await using here = await folder();
  assert.equal((await here.expect(0, "ipgate --version")).out, `ipgate ${manifest.version}\n`);
  assert.match((await here.expect(0, "ipgate --help")).out, /Local commands:.*Remote commands:/s);
  for (const words of ["help list upload", "list upload -h"]) {
    assert.match((await here.expect(0, `ipgate ${words}`)).out, /upload NAME FILE.*Examples:/s);
  }
  await here.expect(2, "ipgate");
});

Deno.test("a mistyped command line is refused, with the likely fix", async () => {
  await using here = await folder({ r: "deny all" });
  const cases = [
    ["chekc", /Did you mean "check"/],
    ["list uplod a b", /Did you mean "list upload"/],
    ["push r --dryrun", /Did you mean "--dry-run"/],
    ["lint r -json", /"-json". Did you mean "--json"/],
    ["lint r --format ngnix", /Did you mean "nginx"/],
    ["push r --dry-run=false", /takes no value/],
    ["push r --note --dry-run", /--note needs a value/],
    ["push r --if-match ''", /--if-match needs a value/],
    ["check r ::1 --path /a --path /b", /more than once/],
    ["check r ::1 --now 2027-02-30", /takes a time/],
    ["check r", /ADDRESS is missing/],
    ["lint r r", /Unexpected argument "r"/],
    ["lint absent", /Cannot read absent: there is no such file/],
    ["lint .", /it is a directory/],
    ["diff - - < r", /only once/],
  ];
  for (const [words, pattern] of cases) await here.fails(`ipgate ${words}`, pattern);
  assert.equal((await here.json(2, "ipgate chekc")).error.code, "usage");
  assert.equal(JSON.parse((await here.expect(1, "ipgate --json check r ::1")).out).allowed, false);
});

Deno.test("a closed pipe ends endless output quietly, and keeps the verdict", async () => {
  await using here = await folder({ r: "deny all" });
  const { out, err } = await here.expect(0, "ipgate calc ::/0 --subnets 128 | head -n 2");
  assert.deepEqual([out, err], ["::/128\n::1/128\n", ""]);
  assert.equal((await here.expect(1, "ipgate check r ::1 | true")).err, "");
});

Deno.test("output that cannot be written is an error", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using here = await folder();
  await here.fails("ipgate calc ::1 > /dev/full", /Cannot write the output/);
  await here.fails("echo ::1 | ipgate merge -o absent/list", /Cannot write absent\/list/);
});

Deno.test("control characters are escaped, in text and in JSON", async () => {
  const hostile = `${ESCAPE}[2J\x9b\u202e`;
  await using here = await folder({
    r: "deny all",
    bad: `deny ${hostile}`,
    log: logLine("192.0.2.1", `GET /${hostile} HTTP/1.1`) + hostile,
  });
  for (const words of ["lint bad", "replay r log --each", "replay r log --json", "merge bad"]) {
    const { out, err } = await here.run(`ipgate ${words}`);
    assert.match(out + err, /\\u001b\[2J/, words);
    assert.doesNotMatch((out + err).replaceAll("\n", ""), /[\p{Cc}\u202e]/u, words);
  }
});

Deno.test("a terminal gets colour and progress, and no raw text", {
  ignore: Deno.build.os !== "linux" || !isInstalled("script"),
}, async () => {
  await using here = await folder({ r: `deny all # ${ESCAPE}[2J`, log: logLine("192.0.2.1") });
  const onTerminal = async (line, env) =>
    (await here.run(`script -qc '${line}' /dev/null`, env)).out;
  assert.ok((await onTerminal("ipgate check r ::1")).includes(`${ESCAPE}[31mdenied`));
  assert.ok(!(await onTerminal("ipgate check r ::1", { NO_COLOR: "1" })).includes(ESCAPE));
  assert.ok(!(await onTerminal("ipgate convert r --format rules")).includes(ESCAPE));
  assert.ok((await here.run("ipgate convert r --format rules")).out.includes(ESCAPE));
  await here.run(
    `timeout 120 script -qfc 'until grep -q Reading screen; do cat log; sleep 0.1; done | ipgate replay r' screen`,
  );
  assert.match(await here.read("screen"), /Reading <stdin>.*refused/s);
});

Deno.test("deno task ipgate finds files from where it is typed", async () => {
  await using here = await folder({ r: "deny all" });
  const config = new URL("../../deno.json", import.meta.url).pathname;
  const script = `unset INIT_CWD; '${Deno.execPath()}' task -q --config '${config}' ipgate lint r`;
  assert.match((await here.expect(0, script)).out, /1 rule, 0 warnings/);
});
