// Streams that pass everything through, and release slots when they close, fail or are cancelled.

import type { HeldSlots } from "./slots.ts";

/** Larger chunks are split. A server buffers a whole chunk, so the body would seem to end at once. */
const MAX_CHUNK_BYTES = 65_536;

interface WatchOptions {
  /** `bytes` allows BYOB readers, but takes each chunk's buffer from its owner. */
  type?: "bytes";
  /** A client that knows the length is done at the last byte, so that byte waits for the release. */
  length?: number;
}

/** No read-ahead: the stream ends when the consumer has read everything. */
export function watchReadable(
  source: ReadableStream<Uint8Array>,
  slots: HeldSlots,
  { type, length = Infinity }: WatchOptions = {},
): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  reader.closed.catch(slots.release);
  let rest: Uint8Array | undefined;
  let unsent = length;
  const watcher = {
    async pull(controller: ReadableStreamDefaultController<Uint8Array>) {
      const chunk = rest ?? (await reader.read()).value;
      if (chunk !== undefined) {
        if (unsent === 1) await slots.releaseAndWait();
        const most = unsent > 1 ? Math.min(MAX_CHUNK_BYTES, unsent - 1) : MAX_CHUNK_BYTES;
        const isSplit = type !== "bytes" && chunk.byteLength > most;
        rest = isSplit ? chunk.subarray(most) : undefined;
        unsent -= isSplit ? most : chunk.byteLength;
        return controller.enqueue(isSplit ? chunk.subarray(0, most) : chunk);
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

export function lengthOf({ headers }: Response): number | undefined {
  const length = headers.get("content-length") ?? "";
  return /^\d{1,15}$/.test(length) ? Number(length) : undefined;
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
