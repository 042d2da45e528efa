import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** IPGATE_TEST_COMMAND names another build to test, such as the npm package's under Node. */
const COMMAND = Deno.env.get("IPGATE_TEST_COMMAND") ??
  `'${Deno.execPath()}' run -A --no-config '${pathOf("../../src/cli/main.ts")}'`;

/** A folder with these files, in which the real command runs. Use it with `await using`. */
export async function folder(files = {}, settings = {}) {
  const path = await Deno.makeTempDir({ prefix: "ipgate-command-" });
  for (const [name, content] of Object.entries(files)) {
    await Deno.writeFile(`${path}/${name}`, await new Blob([content]).bytes());
  }
  await Deno.writeTextFile(`${path}/ipgate`, `#!/bin/sh\nexec ${COMMAND} "$@"\n`, { mode: 0o755 });

  /** Runs a line of shell. */
  async function run(script, env = {}) {
    const { code, stdout, stderr } = await new Deno.Command("bash", {
      args: ["-o", "pipefail", "-c", script],
      cwd: path,
      stdin: "null",
      env: {
        PATH: `${path}:${Deno.env.get("PATH")}`,
        IPGATE_URL: "",
        IPGATE_TOKEN: "",
        NO_COLOR: "",
        TERM: "xterm",
        ...settings,
        ...env,
      },
    }).output();
    const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    return { code, out, err };
  }

  async function expect(code, script, env) {
    const result = await run(script, env);
    assert.equal(result.code, code, `${script}\n${result.out}${result.err}`);
    return result;
  }

  return {
    path,
    run,
    expect,
    json: async (code, script, env) =>
      JSON.parse((await expect(code, `${script} --json`, env)).out),
    async fails(script, pattern, env) {
      const { out, err } = await expect(2, script, env);
      assert.match(err, pattern, script);
      assert.equal(out, "");
      return err;
    },
    read: (name) => Deno.readTextFile(`${path}/${name}`),
    [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }),
  };
}

export function isInstalled(program) {
  return new Deno.Command("sh", { args: ["-c", `command -v ${program}`] }).outputSync().success;
}

export function logLine(ip, request = "GET / HTTP/1.1", time = "05/Jan/2027:10:00:00 +0000") {
  return `${ip} - - [${time}] "${request}" 200 512 "-" "curl/8"\n`;
}
