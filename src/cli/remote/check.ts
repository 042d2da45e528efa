// `check --live`: how the gateway judges a visitor now, why it refused them, and what would lift that.

import type { AdminClient, BanView, Check, CheckQuery, RefusalGroup } from "../../api/mod.ts";
import { type Trace, traceRefusal } from "../../api/trace.ts";
import { counted } from "../../common/words.ts";
import { isClientAddress } from "../../gate/client/clients.ts";
import { print, printJson } from "../terminal.ts";
import { printVerdict } from "../verdict_view.ts";
import { describeBan } from "./bans.ts";

/** A longer rule is named by its line in the command that is suggested. */
const MAX_RULE_LENGTH_IN_ADVICE = 100;

/** Prints the verdicts on an address or a reference, and tells whether all of them allow. */
export async function checkLive(
  gateway: AdminClient,
  subject: string,
  given: CheckQuery,
  json: boolean,
): Promise<boolean> {
  const trace = await traceRefusal(gateway, subject);
  if (trace.ip === null) {
    const reason = "The gateway could not tell this visitor's address, so no rule was asked.";
    if (json) printJson({ ip: null, allowed: false, reason, reference: trace.reference });
    else print(["red", "denied"], `: ${reason}`);
    return false;
  }
  if (!json) printReference(trace);
  const findings = Object.keys(given).length === 0
    ? trace.findings
    : [await withGivenFacts(gateway, trace, given)];
  for (const { refused, request, check } of findings) {
    const isBanned = !check.allowed && check.match?.list === "bans";
    const bannedBy = isBanned ? (await gateway.bans({ covering: check.ip })).bans : [];
    if (json) {
      printJson({ ...check, request, refused, bannedBy });
      continue;
    }
    printVerdict(check);
    print(`  tested as ${describeRequest(request)}`);
    if (refused) print(`  ${describeRefusals(refused)}`);
    for (const ban of bannedBy) print(`  banned: ${describeBan(ban)}`);
    if (!check.allowed) printRemedy(check, bannedBy);
  }
  return findings.every(({ check }) => check.allowed);
}

/** The visitor's country and ASN stay, unless others are given. */
async function withGivenFacts(
  gateway: AdminClient,
  { findings: [{ request: { ip, country, asn } }] }: Trace,
  given: CheckQuery,
): Promise<Trace["findings"][number]> {
  const request = { ip, country, asn, ...given };
  return { refused: null, request, check: await gateway.check(request) };
}

function printReference({ reference, ruleThen }: Trace): void {
  if (!reference) return;
  const time = new Date(reference.time).toISOString().slice(0, "2027-01-01T00:00".length);
  const cause = ruleThen ? `by "${ruleThen}"` : `as ${reference.refusal}`;
  print(`${reference.ip} was refused at ${time}Z, ${cause}.`);
}

function describeRequest(
  { method = "GET", host = "", path = "/", country, asn }: CheckQuery,
): string {
  const source = [country, asn !== undefined && `AS${asn}`].filter(Boolean).join(", ");
  return `${method} ${host}${path}${source && ` from ${source}`}`;
}

function describeRefusals({ count, time, rule, refusal }: RefusalGroup): string {
  const cause = refusal === "denied" ? "" : ` (${refusal})`;
  return `refused ${counted(count, "time")}, last at ${time}${cause}: ${rule}`;
}

function printRemedy({ ip, rule, code }: Check, bans: readonly BanView[]): void {
  if (bans.length > 0) {
    const isOwnBan = bans.every((ban) => isClientAddress(ban.ip));
    print(`  To lift it: ipgate unban ${ip}${isOwnBan ? "" : " --split"}`);
  } else if (rule) {
    const isQuotable = rule.text.length <= MAX_RULE_LENGTH_IN_ADVICE && !rule.text.includes("'");
    const named = isQuotable ? `'${rule.text}'` : rule.line;
    print(`  To free it from this rule alone: ipgate exempt ${ip} ${named}`);
  } else if (code === "default") {
    print(`  To admit it, add "allow ${ip}" as the last rule.`);
  }
}
