/** `deno task deploy`: uploads the Worker. Wrangler creates its storage the first time. */
import { basename } from "node:path";
import { optionValues, refuse, runWrangler } from "./wrangler.ts";

/** The options that choose a Worker, which the secret must be given too. */
const TARGET_OPTIONS = ["--name", "--env", "-e", "--config", "-c"];

const secretFiles = optionValues(Deno.args, "--secrets-file");
if (secretFiles.some((file) => basename(file).startsWith(".dev.vars"))) {
  refuse(".dev.vars holds the token for local use. Give the deployed Worker a token of its own.");
}

const { code } = await runWrangler(["deploy", ...Deno.args]);
if (code === 0) {
  const target = TARGET_OPTIONS.flatMap((name) =>
    optionValues(Deno.args, name).map((value) => ` ${name} ${value}`)
  );
  console.log(`
The admin routes stay closed until the Worker has a token. The one in .dev.vars is never uploaded.
If you have not set one yet, make one (\`openssl rand -hex 24\`) and enter it here:
  deno run -A wrangler secret put ADMIN_TOKEN${target.join("")}
Without Deno installed, put \`npx -y\` in front. docs/gateway/deploying.md has the remaining steps.`);
}
Deno.exit(code);
