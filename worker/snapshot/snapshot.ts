/**
 * The snapshot is the one KV value that changes. It holds the rule text and the bans, and names the
 * immutable value of each list, so reading it gives one whole version. docs/gateway/storage.md has the layout.
 */
import type { BanPage } from "./ban_schedule.ts";

export const SNAPSHOT_KEY = "snapshot";

export function listKey(hash: string): string {
  return `list/${hash}`;
}

export interface ListReference {
  name: string;
  hash: string;
  bytes: number;
}

export interface Snapshot {
  /** Rises with every change. 0 until the first. */
  revision: number;
  /** Empty for the bundled rules. */
  text: string;
  lists: ListReference[];
  bans: BanPage[];
}

interface Manifest {
  format: number;
  revision: number;
  lists: ListReference[];
  banPages: (number | null)[];
}

const FORMAT = 1;
const DIGEST_BYTES = 32;
/** Each section starts on a multiple of this, so that a set opens as views on the buffer. */
const ALIGNMENT = 8;

export async function encodeSnapshot(snapshot: Snapshot): Promise<Uint8Array> {
  const { revision, text, lists, bans } = snapshot;
  const banPages = bans.map((page) => page.lastExpiry);
  const manifest: Manifest = { format: FORMAT, revision, lists, banPages };
  const encoder = new TextEncoder();
  const sections = [
    encoder.encode(JSON.stringify(manifest)),
    encoder.encode(text),
    ...bans.flatMap((page) => [page.set, page.entries]),
  ];

  const size = sections.reduce((sum, section) => sum + span(section.length), DIGEST_BYTES);
  const bytes = new Uint8Array(size);
  const view = new DataView(bytes.buffer);
  let offset = DIGEST_BYTES;
  for (const section of sections) {
    view.setUint32(offset, section.length, true);
    bytes.set(section, offset + ALIGNMENT);
    offset += span(section.length);
  }
  bytes.set(await sha256(bytes.subarray(DIGEST_BYTES)));
  return bytes;
}

/** Throws if the bytes are damaged or of an unknown format. */
export async function decodeSnapshot(bytes: Uint8Array): Promise<Snapshot> {
  const digest = await sha256(bytes.subarray(DIGEST_BYTES));
  if (digest.some((byte, index) => byte !== bytes[index])) {
    throw new Error("The snapshot is damaged");
  }

  const nextSection = sectionReader(bytes);
  const { format, revision, lists, banPages } = parseManifest(nextSection());
  if (format !== FORMAT) throw new Error(`The snapshot has the unknown format ${format}`);
  const text = new TextDecoder().decode(nextSection());
  const bans = banPages.map((lastExpiry) => (
    { lastExpiry, set: nextSection(), entries: nextSection() }
  ));
  return { revision, text, lists, bans };
}

/** Unchecked, so good only for passing over a snapshot cheaply. May throw on damaged bytes. */
export function claimedRevision(bytes: Uint8Array): number {
  return parseManifest(sectionReader(bytes)()).revision;
}

function sectionReader(bytes: Uint8Array): () => Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let offset = DIGEST_BYTES;
  return () => {
    const start = offset + ALIGNMENT;
    const length = view.getUint32(offset, true);
    offset += span(length);
    return bytes.subarray(start, start + length);
  };
}

function parseManifest(section: Uint8Array): Manifest {
  return JSON.parse(new TextDecoder().decode(section));
}

/** The name of stored content. */
export async function hashOf(bytes: Uint8Array): Promise<string> {
  return Array.from(await sha256(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function sha256(bytes: Uint8Array): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as BufferSource));
}

/** The room that a section takes with its length field and padding. */
function span(length: number): number {
  return ALIGNMENT + Math.ceil(length / ALIGNMENT) * ALIGNMENT;
}
