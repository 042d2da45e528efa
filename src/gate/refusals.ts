// What a refused client is told over HTTP. Nothing in it names a rule.

import type { Refusal, Verdict } from "./options.ts";

const STATUSES: Record<Refusal, number> = {
  "denied": 403,
  "no-address": 403,
  "bad-request": 400,
  "over-limit": 429,
  "unavailable": 503,
};
const FOUND = 302;

const STATUS_TEXTS: Record<number, string | undefined> = {
  400: "Bad Request",
  403: "Forbidden",
  404: "Not Found",
  429: "Too Many Requests",
  503: "Service Unavailable",
};

export interface RefusalParts {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly text: string;
}

export function refusalParts({ rule, refusal, retryAfter, bannedUntil }: Verdict): RefusalParts {
  // A trap's status or redirect is for the trap's own URL, not for the ban that follows.
  const { status: ownStatus, redirect } = bannedUntil === undefined && rule || {};
  const status = ownStatus ?? (redirect ? FOUND : STATUSES[refusal!]);
  const headers: Record<string, string> = {
    "cache-control": "no-store",
    "content-type": "text/plain; charset=utf-8",
  };
  if (redirect) headers.location = redirect;
  if (retryAfter !== undefined) {
    headers["retry-after"] = String(retryAfter);
    if (refusal === "over-limit") headers.ratelimit = `"default";r=0;t=${retryAfter}`;
  }
  return { status, headers, text: `${STATUS_TEXTS[status] ?? "Refused"}\n` };
}

export function plainRefusal(verdict: Verdict): Response {
  const { status, headers, text } = refusalParts(verdict);
  return new Response(text, { status, headers });
}
