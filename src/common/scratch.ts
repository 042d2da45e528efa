// V8 counts array buffers apart from its heap, and may leave 64 MB of dead ones uncollected. That is
// half of a Worker's memory, so large ones are given back as soon as they have served.

/** Smaller ones are left to the collector. */
const MIN_BYTES = 2 ** 16;

/** Frees the buffers under these arrays. Nothing may use them afterwards. */
export let discard: (...arrays: readonly ArrayBufferView[]) => void = () => {};

/**
 * Makes `discard` work. It is off by default, since V8 adds a check to every read of a typed array
 * once any buffer has been detached. In a Worker, reading a stream has that effect anyway.
 */
export function discardEagerly(minBytes: number = MIN_BYTES): void {
  discard = (...arrays) => {
    for (const { byteLength, buffer } of arrays) {
      if (byteLength >= minBytes) (buffer as ArrayBuffer).transfer(0);
    }
  };
}
