// Streams that pass everything through, and release slots when they close, fail or are cancelled.

import type { HeldSlots } from "./slots.ts";

/** Larger chunks are split. A server buffers a whole chunk, so the body would seem to end at once. */
const MAX_CHUNK_BYTES = 65_536;

/**
 * No read-ahead: the stream ends when the consumer has read everything.
 * @param type `bytes` allows BYOB readers, but takes each chunk's buffer from its owner.
 */
export function watchReadable(
  source: ReadableStream<Uint8Array>,
  slots: HeldSlots,
  type?: "bytes",
): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  reader.closed.catch(slots.release);
  let rest: Uint8Array | undefined;
  const watcher = {
    async pull(controller: ReadableStreamDefaultController<Uint8Array>) {
      const chunk = rest ?? (await reader.read()).value;
      if (chunk !== undefined) {
        const isLarge = type !== "bytes" && chunk.byteLength > MAX_CHUNK_BYTES;
        rest = isLarge ? chunk.subarray(MAX_CHUNK_BYTES) : undefined;
        return controller.enqueue(isLarge ? chunk.subarray(0, MAX_CHUNK_BYTES) : chunk);
      }
      await slots.releaseAndWait();
      controller.close();
      (controller as { byobRequest?: ReadableStreamBYOBRequest }).byobRequest?.respond(0);
    },
    cancel(reason: unknown) {
      slots.release();
      return reader.cancel(reason);
    },
  };
  return new ReadableStream<Uint8Array>({ ...watcher, type } as typeof watcher, {
    highWaterMark: 0,
  });
}

export function watchWritable(
  sink: WritableStream<Uint8Array>,
  slots: HeldSlots,
): WritableStream<Uint8Array> {
  const writer = sink.getWriter();
  writer.closed.then(slots.release, slots.release);
  return new WritableStream({
    write: (chunk) => writer.write(chunk),
    close: () => writer.close(),
    abort: (reason) => writer.abort(reason),
  });
}
