// deno run -A tests/dialects/servers/compare.ts nginx|apache FIRST_SEED COUNT [FIXTURE]
// Compares translations with the real server, which must be installed, and can record its answers.

import { decideRequest, fromDialect, parsePolicy } from "../../../mod.ts";
import { combinations, isDoubt } from "../support.ts";
import { apacheConfiguration, FILES, nginxConfiguration, REQUESTS } from "./configurations.ts";
import { apacheCommand, askServer, freePort, nginxCommand, USER } from "./real_servers.ts";

const [format, firstSeed, count, fixture] = Deno.args;
const folder = Deno.makeTempDirSync();
Deno.chmodSync(folder, 0o755);
for (const top of ["www", "app"]) makeFiles(`${folder}/${top}`, 4);
Deno.writeTextFileSync(`${folder}/users`, USER);
const requests = combinations(REQUESTS);

function makeFiles(path, depth) {
  Deno.mkdirSync(path);
  for (const name of FILES) Deno.writeTextFileSync(`${path}/${name}`, "");
  for (const name of depth > 0 ? ["a", "b"] : []) makeFiles(`${path}/${name}`, depth - 1);
}

async function ask({ text, base }) {
  const port = freePort();
  if (format === "nginx") {
    return await askServer(
      nginxCommand(folder, text.replaceAll("listen 80", `listen 127.0.0.1:${port}`)),
      port,
      requests,
    );
  }
  const htaccess = `${folder}/www${base ?? "/"}.htaccess`;
  Deno.writeTextFileSync(htaccess, base ? text : "");
  const main =
    `<Directory />\nAuthType Basic\nAuthName Staff\nAuthUserFile users\nRequire all granted
    AllowOverride ${base ? "All" : "None"}\n</Directory>\n${
      base ? "DocumentRoot /srv/www\nDirectoryIndex index.php" : text
    }`;
  const local = main.replaceAll("/srv/", `${folder}/`).replaceAll("*:80", `*:${port}`);
  try {
    return await askServer(apacheCommand(folder, local, port), port, requests);
  } finally {
    Deno.removeSync(htaccess);
  }
}

/** 1 for a request that is served, 0 for a refusal, and "-" for a loop of rewrites. */
// nginx answers 405 when it has admitted a POST to a static file.
function verdictOf(status) {
  return status === 500 ? "-" : status < 400 || status === 405 ? "1" : "0";
}

const totals = { exact: 0, warned: 0, partial: 0, wrong: 0 };
const recorded = [REQUESTS];
for (let seed = Number(firstSeed); seed < Number(firstSeed) + Number(count); seed++) {
  const { text, base } = format === "nginx"
    ? { text: nginxConfiguration(seed) }
    : apacheConfiguration(seed);
  const statuses = await ask({ text, base });
  const allowed = statuses.map(verdictOf).join("");
  const translated = fromDialect(format, text, { base, partial: true });
  const policy = parsePolicy(String(translated));
  const differences = requests.flatMap((request, at) =>
    allowed[at] === `${Number(!decideRequest(policy, request).allowed)}`
      ? { at, ...request, status: statuses[at] }
      : []
  );
  const isPartial = translated.warnings.some(({ code }) => code === "left-out");
  const isExcused = translated.warnings.some(isDoubt) &&
    differences.every(({ status }) => verdictOf(status) === "0");
  const outcome = differences.length > 0 && !isExcused
    ? "wrong"
    : isPartial
    ? "partial"
    : differences.length > 0
    ? "warned"
    : "exact";
  totals[outcome]++;
  if (outcome === "exact" || outcome === "warned") {
    const excused = new Set(differences.map(({ at }) => at));
    recorded.push({
      text,
      base,
      allowed: allowed.replace(/./g, (digit, at) => excused.has(at) ? "-" : digit),
    });
  }
  if (outcome === "wrong") {
    const shown = differences.toSorted((a, b) => a.status - b.status).slice(0, 4).map((one) =>
      Object.values(one).join(" ")
    );
    console.log(`=== seed ${seed} ${base ?? ""}\n${text}\n---\n${policy}${shown.join("\n")}`);
  }
}
Deno.removeSync(folder, { recursive: true });
if (fixture) {
  Deno.writeTextFileSync(
    fixture,
    recorded.map((line) => `${JSON.stringify(line)}\n`).join(""),
  );
}
console.log(totals);
Deno.exit(totals.wrong > 0 ? 1 : 0);
