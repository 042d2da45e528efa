import { messageOf } from "./errors.ts";
import { withTimeout } from "./timeout.ts";

export const MIB = 2 ** 20;

const STALL_MS = 30_000;

export function formatSize(bytes: number): string {
  if (bytes < MIB) return `${Math.ceil(bytes / 1024)} KiB`;
  return `${Math.ceil(bytes / MIB * 10) / 10} MiB`;
}

/** The body of a request or response, which fails once it is too large, stalls or breaks off. */
export function boundedBody(
  message: Request | Response,
  maxBytes: number,
  errorOf: (fault: "too-large" | "cut-short", message: string) => Error,
): ReadableStream<Uint8Array> {
  const tooLarge = () =>
    errorOf("too-large", `The body is over the limit of ${formatSize(maxBytes)}.`);
  if (Number(message.headers.get("content-length")) > maxBytes) throw tooLarge();

  const body = message.body ?? new Blob([]).stream();
  let size = 0;
  return new ReadableStream({
    async pull(controller) {
      // The lock is held for one read, so that the caller can discard what is left.
      const reader = body.getReader();
      const { done, value } = await withTimeout(reader.read(), STALL_MS, "its next part")
        .catch((error) => {
          throw errorOf("cut-short", `The body did not arrive whole: ${messageOf(error)}`);
        });
      reader.releaseLock();
      if (done) return controller.close();
      size += value.length;
      if (size > maxBytes) throw tooLarge();
      controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
}
