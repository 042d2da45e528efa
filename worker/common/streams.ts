import { decodeText, IPGateError } from "../../mod.ts";
import type { RefusalCode } from "../../src/api/mod.ts";
import { boundedBody } from "../../src/common/bounded_body.ts";
import { messageOf } from "../../src/common/errors.ts";
import { withTimeout } from "../../src/common/timeout.ts";
import { AdminError } from "./errors.ts";

const DISCARD_MS = 2_000;

/** The body of an admin call, which fails once it is too large or stalls. */
export function bodyOf(request: Request, maxBytes: number): ReadableStream<Uint8Array> {
  return boundedBody(
    request,
    maxBytes,
    (fault, message) => new AdminError(fault === "too-large" ? fault : "bad-request", message),
  );
}

export async function readBody(request: Request, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of bodyOf(request, maxBytes)) chunks.push(chunk);
  return new Uint8Array(await new Blob(chunks as BlobPart[]).arrayBuffer());
}

/** Decodes a body as users save files: UTF-8, UTF-16 or Latin-1. A failure is refused with `code`. */
export function textOf(body: Uint8Array, code: RefusalCode = "bad-request"): string {
  try {
    return decodeText(body);
  } catch (error) {
    throw error instanceof IPGateError ? new AdminError(code, error.message) : error;
  }
}

export function parseJson(text: string, code: RefusalCode = "bad-request"): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new AdminError(code, `The body is not valid JSON: ${messageOf(error)}`);
  }
}

/**
 * Reads the rest of a refused body for a moment. Answering while it is still being relayed makes the
 * runtime log an uncaught error, and may cost the client the answer.
 */
export async function discardBody({ body }: Request): Promise<void> {
  if (!body || body.locked) return;
  await withTimeout(body.pipeTo(new WritableStream()), DISCARD_MS, "The body").catch(() => {});
}

/** A stream that makes each piece only when its reader wants it. */
export function streamOf(pieces: Iterator<Uint8Array | string>): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  return new ReadableStream({
    pull(controller) {
      const { done, value } = pieces.next();
      if (done) controller.close();
      else controller.enqueue(typeof value === "string" ? encoder.encode(value) : value);
    },
  });
}
