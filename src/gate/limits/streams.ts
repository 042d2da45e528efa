// Streams that pass everything through, and end a lease when they close, fail or are cancelled.

import type { HeldSlots } from "./limits.ts";

/** A server takes a chunk whole, so a body of one large chunk would seem to end at once. */
const MAX_CHUNK_BYTES = 65_536;

/**
 * It reads nothing ahead, so its end is the consumer's.
 * @param type `bytes` allows BYOB readers, but takes each chunk's buffer from its owner.
 */
export function watchReadable(
  source: ReadableStream<Uint8Array>,
  lease: HeldSlots,
  type?: "bytes",
): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  reader.closed.catch(lease.end);
  let rest: Uint8Array | undefined;
  const watcher: UnderlyingSource<Uint8Array> = {
    async pull(controller) {
      const chunk = rest ?? (await reader.read()).value;
      if (chunk !== undefined) {
        const isLarge = type !== "bytes" && chunk.byteLength > MAX_CHUNK_BYTES;
        rest = isLarge ? chunk.subarray(MAX_CHUNK_BYTES) : undefined;
        return controller.enqueue(isLarge ? chunk.subarray(0, MAX_CHUNK_BYTES) : chunk);
      }
      await lease.settle();
      controller.close();
      (controller as { byobRequest?: ReadableStreamBYOBRequest }).byobRequest?.respond(0);
    },
    cancel(reason) {
      lease.end();
      return reader.cancel(reason);
    },
  };
  return new ReadableStream({ ...watcher, type } as typeof watcher, { highWaterMark: 0 });
}

export function watchWritable(
  sink: WritableStream<Uint8Array>,
  lease: HeldSlots,
): WritableStream<Uint8Array> {
  const writer = sink.getWriter();
  writer.closed.then(lease.end, lease.end);
  return new WritableStream({
    write: (chunk) => writer.write(chunk),
    close: () => writer.close(),
    abort: (reason) => writer.abort(reason),
  });
}
