/** `deno task dev`: the Worker under wrangler, with local storage and no account. */
import { existsSync } from "node:fs";
import { parseEnv } from "node:util";
import { optionValues, refuse, runWrangler } from "./wrangler.ts";

const VARIABLES_FILE = ".dev.vars";
const LOOPBACK = /^(localhost|::1|127(\.\d+){3})$/;
/** Whatever routes wrangler.toml names, the Worker sees the real Host and fetches from no zone. */
const LOCAL_OPTIONS = ["--infer-origin-from-routes=false", "--var", "LOCAL_DEV:true"];

/** The token in .dev.vars. If there is none, a random one is added to whatever the file holds. */
function adminToken(): string {
  const text = existsSync(VARIABLES_FILE) ? Deno.readTextFileSync(VARIABLES_FILE) : "";
  if (text.includes("\0")) refuse(`Wrangler cannot read UTF-16. Save ${VARIABLES_FILE} as UTF-8.`);
  const existing = parseEnv(text.replace(/^\uFEFF/, "").replaceAll("\r", "\n")).ADMIN_TOKEN;
  if (existing) return existing;

  const token = crypto.getRandomValues(new Uint8Array(24)).toHex();
  const separator = text === "" || text.endsWith("\n") ? "" : "\n";
  Deno.writeTextFileSync(VARIABLES_FILE, `${separator}ADMIN_TOKEN=${token}\n`, {
    append: true,
    mode: 0o600,
  });
  return token;
}

function refuseExposure(args: string[]): void {
  const exposing = optionValues(args, "--ip").some((ip) => !LOOPBACK.test(ip)) ||
    args.some((arg) => /^(-r|--remote|--tunnel(-name)?)(=(?!false$)|$)/.test(arg));
  if (!exposing) return;
  refuse(
    "The local server stays on loopback, because it believes any CF-Connecting-IP header that a " +
      "client sends. To serve other machines, use `deno task deploy`.",
  );
}

function instructions(url: string, token: string): string {
  return `
ipgate is listening on ${url}
  Dashboard:    ${url}/_ipgate/
  Admin token:  ${token} (kept in ${VARIABLES_FILE})

Try a rule. Locally, the CF-Connecting-IP header lets you be any client:
  curl -X PUT ${url}/_ipgate/policy -H "Authorization: Bearer ${token}" -d "deny 192.0.2.0/24"
  curl ${url}/ -H "CF-Connecting-IP: 192.0.2.7"      # refused
  curl ${url}/ -H "CF-Connecting-IP: 198.51.100.7"   # allowed
`;
}

/** Where the server listens, if this is wrangler's message that it is ready. */
function readyUrl(message: unknown): string | undefined {
  const { event, ip, port } = typeof message === "string" ? JSON.parse(message) : message;
  if (event !== "DEV_SERVER_READY") return undefined;
  const protocol = optionValues(Deno.args, "--local-protocol")[0] ?? "http";
  return `${protocol}://${ip.includes(":") && !ip.startsWith("[") ? `[${ip}]` : ip}:${port}`;
}

refuseExposure(Deno.args);
const token = adminToken();
const address = optionValues(Deno.args, "--ip").length > 0 ? [] : ["--ip", "127.0.0.1"];
let announced: string | undefined;

const { code, interrupted } = await runWrangler(
  ["dev", ...Deno.args, ...address, ...LOCAL_OPTIONS],
  (message) => {
    const url = readyUrl(message);
    if (url && url !== announced) console.log(instructions(announced = url, token));
  },
);
Deno.exit(interrupted ? 0 : code);
