import { peerAddress, type Rule, type Verdict } from "../../mod.ts";
import { messageOf } from "../../src/common/errors.ts";
import { clip } from "../../src/common/quote.ts";

/** Keeps a line short whatever the request, and however many addresses the rule lists. */
const MAX_FIELD_LENGTH = 500;

/** Writes one line for each `log` rule that matched, and one for a refusal. */
export function logVerdict(request: Request, verdict: Verdict, error?: unknown): void {
  const { allowed, refusal, reason } = verdict;
  for (const rule of verdict.logged) {
    write("matched", request, { rule: describeRule(rule), allowed });
  }
  if (refusal === null) return;
  const rule = verdict.rule && describeRule(verdict.rule);
  write("refused", request, {
    refusal,
    rule,
    reason: clipField(reason),
    error: describeError(error),
  });
}

/** Writes one line for a fault that no refusal line reports. */
export function logError(request: Request, error: unknown): void {
  write("error", request, { error: describeError(error) }, console.error);
}

/** Writes one line for a fault that belongs to no request. */
export function logFailure(event: string, error: unknown, fields: object = {}): void {
  console.error(JSON.stringify({ event, ...fields, error: describeError(error) }));
}

function write(event: string, request: Request, details: object, print = console.log): void {
  // The query is left out: it often holds tokens, and no rule reads it.
  const url = URL.parse(request.url);
  const { cf } = request as { cf?: { country?: string; asn?: number } };
  print(JSON.stringify({
    event,
    ip: clipField(peerAddress(request)) ?? null,
    method: request.method,
    host: clipField(url?.hostname),
    path: clipField(url?.pathname),
    country: cf?.country,
    asn: cf?.asn,
    ray: clipField(request.headers.get("cf-ray") ?? undefined),
    ...details,
  }));
}

function describeRule(rule: Rule): object {
  return { line: rule.line, text: clipField(rule.text) };
}

function describeError(error: unknown): string | undefined {
  if (error === undefined) return undefined;
  const cause = error instanceof Error && error.cause ? `: ${describeError(error.cause)}` : "";
  return clipField(messageOf(error) + cause);
}

function clipField(text: string | undefined): string | undefined {
  return text && clip(text, MAX_FIELD_LENGTH);
}
