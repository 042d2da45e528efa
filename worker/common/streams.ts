import { withTimeout } from "../../src/common/timeout.ts";
import { AdminError } from "./errors.ts";
import { formatSize } from "./limits.ts";

const STALL_MS = 30_000;
const DISCARD_MS = 2_000;

/** The body of a request or response, which fails once it is too large or stalls. */
export function boundedBody(
  message: Request | Response,
  maxBytes: number,
): ReadableStream<Uint8Array> {
  const tooLarge = () =>
    new AdminError("too-large", `The body is over the limit of ${formatSize(maxBytes)}.`);
  if (Number(message.headers.get("content-length")) > maxBytes) throw tooLarge();

  const body = message.body ?? new Blob().stream();
  let size = 0;
  return new ReadableStream({
    async pull(controller) {
      // The lock is held for one read, so that `discardBody` can take what is left.
      const reader = body.getReader();
      const { done, value } = await withTimeout(reader.read(), STALL_MS, "its next part")
        .catch((error: Error) => {
          throw new AdminError("bad-request", `The body did not arrive whole: ${error.message}`);
        });
      reader.releaseLock();
      if (done) return controller.close();
      size += value.length;
      if (size > maxBytes) throw tooLarge();
      controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
}

export async function readBody(request: Request, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of boundedBody(request, maxBytes)) chunks.push(chunk);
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
