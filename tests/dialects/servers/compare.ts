// deno run -A tests/dialects/servers/compare.ts nginx|apache FIRST_SEED COUNT [FIXTURE]
// Compares translations with the real server, which must be installed, and can record its answers.

import { decideRequest, fromDialect, parsePolicy } from "../../../mod.ts";
import { combinations, isDoubt } from "../support.ts";
import { apacheConfiguration, nginxConfiguration, REQUESTS } from "./configurations.ts";
import { Testbed, verdictOf } from "./testbed.ts";

const [format, firstSeed, count, fixture] = Deno.args;
const testbed = new Testbed();
testbed.makeFiles(() => true);
const requests = combinations(REQUESTS);

function translate(text, base) {
  try {
    return fromDialect(format, text, { base });
  } catch {
    return fromDialect(format, text, { base, partial: true });
  }
}

const totals = { exact: 0, warned: 0, partial: 0, wrong: 0 };
const recorded = [REQUESTS];
for (let seed = Number(firstSeed); seed < Number(firstSeed) + Number(count); seed++) {
  const { text, base } = format === "nginx"
    ? { text: nginxConfiguration(seed) }
    : apacheConfiguration(seed);
  const statuses = await testbed.ask(format, { text, base }, requests);
  const allowed = statuses.map(verdictOf).join("");
  const translated = translate(text, base);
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
testbed[Symbol.dispose]();
if (fixture) {
  Deno.writeTextFileSync(
    fixture,
    recorded.map((line) => `${JSON.stringify(line)}\n`).join(""),
  );
}
console.log(totals);
Deno.exit(totals.wrong > 0 ? 1 : 0);
