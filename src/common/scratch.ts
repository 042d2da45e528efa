// V8 counts array buffers apart from its heap, and may leave 64 MB of dead ones uncollected. That is
// half of a Worker's memory, so large ones are given back as soon as they have served.

/** Smaller ones are left to the collector. */
const MIN_BYTES = 2 ** 16;

let isEager = false;

/**
 * Makes `discard` work. It is off by default, since V8 adds a check to every read of a typed array
 * once any buffer has been detached. In a Worker, reading a stream has that effect anyway.
 */
export function discardEagerly(): void {
  isEager = true;
}

/** Frees the buffers under these arrays. Nothing may use them afterwards. */
export function discard(...arrays: readonly ArrayBufferView[]): void {
  for (const array of arrays) {
    if (isEager && array.byteLength >= MIN_BYTES) (array.buffer as ArrayBuffer).transfer(0);
  }
}
