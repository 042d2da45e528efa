// A section of a snapshot is its length (32 bits, little-endian), four zero bytes, and its content,
// padded to a multiple of 8 bytes so that typed arrays can be opened on it.

const ALIGNMENT = 8;

/** The room that a section takes with its length field and padding. */
export function sectionSize(length: number): number {
  return ALIGNMENT + Math.ceil(length / ALIGNMENT) * ALIGNMENT;
}

export function writeSections(sections: Uint8Array[], out: Uint8Array, offset: number): void {
  const view = new DataView(out.buffer, out.byteOffset, out.length);
  for (const section of sections) {
    view.setUint32(offset, section.length, true);
    out.set(section, offset + ALIGNMENT);
    offset += sectionSize(section.length);
  }
}

/** Each call of the result gives a view on the next section. */
export function sectionReader(bytes: Uint8Array, offset: number): () => Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return () => {
    const start = offset + ALIGNMENT;
    const length = view.getUint32(offset, true);
    offset += sectionSize(length);
    return bytes.subarray(start, start + length);
  };
}
