import { fork } from "node:child_process";
import { delimiter, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { bundleDashboard } from "./bundle_dashboard.ts";

/** Keeps wrangler off the network until it deploys. The user's environment overrides these. */
const QUIET_DEFAULTS = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
  DENO_NO_UPDATE_CHECK: "1",
};

const STOP_SIGNALS: Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT"]
  : ["SIGINT", "SIGTERM", "SIGHUP"];

/** How a run of wrangler ended. */
export interface WranglerExit {
  code: number;
  /** Whether it ended because we were told to stop. */
  interrupted: boolean;
}

/** Runs the locked version of wrangler under this Deno, so that Node is not needed. */
export async function runWrangler(
  args: string[],
  onMessage: (message: unknown) => void = () => {},
): Promise<WranglerExit> {
  // wrangler.toml asks for this too, but a configuration given with --config may not.
  await bundleDashboard(".");
  const PATH = `${dirname(Deno.execPath())}${delimiter}${Deno.env.get("PATH") ?? ""}`;
  const wrangler = fork(fileURLToPath(import.meta.resolve("wrangler")), args, {
    execArgv: ["--no-warnings"],
    env: { ...QUIET_DEFAULTS, ...Deno.env.toObject(), PATH },
  });
  wrangler.on("message", onMessage);

  // Outlive wrangler, so that the prompt returns only once workerd has let go of its port.
  let interrupted = false;
  for (const signal of STOP_SIGNALS) {
    Deno.addSignalListener(signal, () => {
      interrupted = true;
      wrangler.kill("SIGTERM");
    });
  }
  return new Promise((resolve, reject) => {
    wrangler.on("error", reject);
    wrangler.on("exit", (code) => resolve({ code: code ?? 1, interrupted }));
  });
}

/** The values given for an option, as `--name value` or `--name=value`. */
export function optionValues(args: string[], name: string): string[] {
  return args.flatMap((arg, index) => {
    if (arg === name) return [args[index + 1] ?? ""];
    return arg.startsWith(`${name}=`) ? [arg.slice(name.length + 1)] : [];
  });
}

/** Ends the script over something that the user must put right. */
export function refuse(message: string): never {
  console.error(`error: ${message}`);
  Deno.exit(2);
}
