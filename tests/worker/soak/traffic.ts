import { setTimeout as sleep } from "node:timers/promises";
import { abandonedRequest } from "../raw_request.ts";
import { VIOLATIONS } from "./findings.ts";
import { isAlwaysDenied, ISOLATES, NETWORKS, readProbe } from "./versions.ts";

export const LIMITED_HOSTS = 3;

/** Percent of the requests; the rest come from friends. */
const CLIENTS = {
  probe: 35,
  deniedByRule: 5,
  deniedByList: 10,
  deniedByName: 3,
  banned: 5,
  limited: 4,
  limitedLeaver: 4,
};
const FRIEND_TROUBLE = { "/down": 2, "/broken": 1, "/stall": 1, "/endless": 1 };
const LEAVER_TROUBLE = { "/down": 15, "/broken": 15, "/stall": 25, "/endless": 25 };
const TROUBLE_NAMES = {
  "/down": "origin down",
  "/broken": "origin breaks off",
  "/stall": "origin stalls, client leaves",
  "/endless": "client leaves a download",
};
/** Well above every time-out in the Worker. */
export const PATIENCE_MS = 60_000;

/** Sends one request from a random kind of client and judges its answer. */
export async function sendRequest(worker, choose, findings) {
  const kind = choose.weighted(CLIENTS) ?? "friend";
  const isLimited = kind.startsWith("limited");
  const ip = `${NETWORKS[kind]}.${choose.below(isLimited ? LIMITED_HOSTS : 256)}`;
  const trouble = choose.weighted(
    { friend: FRIEND_TROUBLE, limitedLeaver: LEAVER_TROUBLE }[kind] ?? {},
  );
  const path = trouble ?? (kind === "deniedByName" ? "/named" : "/");
  const leaves = trouble === "/stall" || trouble === "/endless";

  const isolate = choose.below(ISOLATES);
  const init = { ip, isolate, headers: { "x-isolate": isolate } };
  const outcome = leaves
    ? await leaveAfter(choose.below(150), abandonedRequest(worker.urls[isolate], path, ip))
    : await worker.status(path, { ...init, signal: AbortSignal.timeout(PATIENCE_MS) })
      .catch((error) => error.name === "TimeoutError" ? "none in time" : "cut short");

  findings.count("requests");
  findings.count(`answer: ${outcome}`);
  if (trouble && outcome !== 429) findings.count(`fault: ${TROUBLE_NAMES[trouble]}`);

  const usual = { "/down": [502], "/broken": ["cut short", 502] }[trouble] ??
    (leaves ? ["abandoned"] : [isAlwaysDenied(ip) ? 403 : 200]);
  if ([...usual, 503].includes(outcome) || (isLimited && outcome === 429)) return;
  // The origin reports those who were wrongly served.
  const violation = outcome === 403 ? VIOLATIONS.lockedOut : VIOLATIONS.unexpected;
  findings.violation(violation, `${ip} ${path} gave ${outcome}`);
}

async function leaveAfter(delayMs, client) {
  await sleep(delayMs);
  await client.leave();
  const status = Number(client.received.split(" ")[1] ?? 200);
  return status === 200 ? "abandoned" : status;
}

/** Checks, and then forgets, the log lines so far. Adds to `generations` those that it saw in force. */
export function checkLogs(worker, findings, generations, slots) {
  worker.lines.length = 0;
  for (const line of worker.logs.splice(0)) {
    if (line.local) {
      findings.count(
        `an isolate kept ${line.local} alone: ${
          /used up/.test(line.error) ? "no budget" : "failure"
        }`,
      );
    }
    if (line.local === "slots") slots.wereLocal = true;
    if (line.refusal !== "denied" || !line.ip.startsWith(NETWORKS.probe)) continue;
    const { generation, whole } = readProbe(line);
    findings.count("verdicts checked for a mix of versions");
    if (!whole) findings.violation(VIOLATIONS.mixed, JSON.stringify(line));
    if (!generations.has(generation)) findings.count("policies seen in force");
    generations.add(generation);
  }
}
