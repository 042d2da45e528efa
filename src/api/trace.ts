// From a visitor's address or reference to what refused them. The CLI and the dashboard share it.

import { quote } from "../common/quote.ts";
import { MINUTE_MS } from "../common/time.ts";
import { canonicalAddress, isClientAddress } from "../gate/client/clients.ts";
import type { Check, CheckQuery } from "./check.ts";
import type { AdminClient } from "./client.ts";
import { ApiError, isApiError } from "./errors.ts";
import { type ReferenceFacts, resemblesReference, tryParseReference } from "./reference.ts";
import type { RefusalGroup } from "./stats.ts";

const MAX_FINDINGS = 5;

/** One request of the visitor's, and how the rules in force judge it. */
export interface Finding {
  /** `null` if no refusal was kept, so that only the visitor's source could be tested. */
  readonly refused: RefusalGroup | null;
  readonly request: CheckQuery;
  readonly check: Check;
}

export interface Trace {
  /** `null` only for a reference of a request that had no address. Then there are no findings. */
  readonly ip: string | null;
  readonly reference: ReferenceFacts | null;
  /** The line that the reference points to, as it was written then, if no kept refusal has it. */
  readonly ruleThen: string | null;
  /** Newest first. */
  readonly findings: readonly Finding[];
}

/** @throws {ApiError} If the text is neither an address nor a reference, or a call fails. */
export async function traceRefusal(
  api: AdminClient,
  addressOrReference: string,
  now: number = Date.now(),
): Promise<Trace> {
  const text = addressOrReference.trim();
  const reference = isClientAddress(text) ? null : readReference(text, now);
  const ip = reference ? reference.ip : canonicalAddress(text);
  if (ip === null) return { ip, reference, ruleThen: null, findings: [] };

  const kept = await keptRefusals(api, ip);
  const groups = reference ? kept.filter((group) => couldHold(group, reference, now)) : kept;
  const findings = (groups.length > 0 ? groups : [null]).slice(0, MAX_FINDINGS).map(
    async (refused) => {
      const { country, asn } = reference ?? refused ?? {};
      const { path, method, host } = refused ?? {};
      const request = {
        ip,
        country: country ?? undefined,
        asn: asn ?? undefined,
        path,
        method,
        host,
      };
      return { refused, request, check: await api.check(request) };
    },
  );
  const [ruleThen, ...found] = await Promise.all([
    reference && groups.length === 0 ? lineAtTheTime(api, reference) : null,
    ...findings,
  ]);
  return { ip, reference, ruleThen, findings: found };
}

function readReference(text: string, now: number): ReferenceFacts {
  const reference = tryParseReference(text, now);
  if (reference) return reference;
  const problem = resemblesReference(text)
    ? "has a wrong or missing character. Compare it with the refusal page, or give the address"
    : "is neither one address nor the reference of a refusal page";
  throw new ApiError("bad-request", `${quote(text)} ${problem}.`);
}

/** The rules can still be asked while the counters are down. */
async function keptRefusals(api: AdminClient, ip: string): Promise<readonly RefusalGroup[]> {
  try {
    return (await api.refusals({ search: ip })).refusals;
  } catch (error) {
    if (isApiError(error, "unavailable")) return [];
    throw error;
  }
}

/** Whether the refusal of this reference may be one of the group's. */
function couldHold(group: RefusalGroup, reference: ReferenceFacts, now: number): boolean {
  const latest = tryParseReference(group.reference ?? "", now);
  const isInSpan = reference.time > Date.parse(group.firstTime) - 2 * MINUTE_MS &&
    reference.time < Date.parse(group.time) + MINUTE_MS;
  return isInSpan && latest?.line === reference.line && group.refusal === reference.refusal;
}

async function lineAtTheTime(
  api: AdminClient,
  { line, time }: ReferenceFacts,
): Promise<string | null> {
  if (line === null) return null;
  const { versions } = await api.versions();
  const version = versions.find((each) =>
    each.id === 0 || Date.parse(each.time) < time + MINUTE_MS
  );
  if (!version) return null;
  const { text } = await api.version(version.id);
  return text.split(/\r\n?|\n/)[line - 1]?.trim() || null;
}
