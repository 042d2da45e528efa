// Reads a stream straight into the buffer that keeps it. `arrayBuffer()` makes several copies on the
// way, and touching fresh memory is most of what a large value costs a cold isolate.

/** The runtime copies through a buffer of this size, which stays in the processor's cache. */
const CHUNK_BYTES = 2 ** 17;
const START_BYTES = 2 ** 12;

/** Gives what has arrived, once that is `min` bytes. A small value thus takes a single read. */
export async function readStart(
  reader: ReadableStreamBYOBReader,
  min: number,
): Promise<Uint8Array> {
  const { value } = await reader.read(new Uint8Array(START_BYTES), { min });
  return value ?? new Uint8Array();
}

/** Gives `length` bytes that begin with `start`, or fewer if the stream ends first. */
export async function readBytes(
  reader: ReadableStreamBYOBReader,
  length: number,
  start: Uint8Array = new Uint8Array(),
): Promise<Uint8Array<ArrayBuffer>> {
  let buffer = new ArrayBuffer(length);
  new Uint8Array(buffer).set(start);
  let filled = start.length;
  while (filled < length) {
    const min = Math.min(CHUNK_BYTES, length - filled);
    const { value } = await reader.read(new Uint8Array(buffer, filled, min), { min });
    if (!value) throw new Error("The stream was cancelled");
    buffer = value.buffer;
    filled += value.length;
    if (value.length < min) break;
  }
  return new Uint8Array(buffer, 0, filled);
}

/** Runs `read` on a stream, and then lets go of whatever it left unread. */
export async function withReader<Result>(
  stream: ReadableStream,
  read: (reader: ReadableStreamBYOBReader) => Promise<Result>,
): Promise<Result> {
  const reader = stream.getReader({ mode: "byob" });
  try {
    return await read(reader);
  } finally {
    reader.cancel().catch(() => {});
  }
}
