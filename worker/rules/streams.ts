import { AdminError } from "./errors.ts";
import { formatSize } from "./settings.ts";
import { within } from "./waiting.ts";

const STALL_MS = 30_000;

/** The body of a request or response, which fails once it is too large or stalls. */
export function boundedBody(
  message: Request | Response,
  maxBytes: number,
): ReadableStream<Uint8Array> {
  const tooLarge = () =>
    new AdminError("too-large", `The body is over the limit of ${formatSize(maxBytes)}.`);
  if (Number(message.headers.get("content-length")) > maxBytes) throw tooLarge();

  const reader = (message.body ?? new Blob().stream()).getReader();
  let size = 0;
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await within(STALL_MS, "its next part", reader.read())
        .catch((error: Error) => {
          throw new AdminError("bad-request", `The body did not arrive whole: ${error.message}`);
        });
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
