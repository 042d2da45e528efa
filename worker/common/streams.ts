import { boundedBody } from "../../src/common/bounded_body.ts";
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
