import { type IPSet, ListError, type ListOptions, parseListStream } from "../../mod.ts";
import { clip } from "../../src/common/quote.ts";
import { AdminError, type Problem } from "../common/errors.ts";
import { formatSize, LIMITS } from "../common/limits.ts";
import type { ListData } from "./records.ts";
import type { Blobs } from "./store/blobs.ts";

export interface ReadList {
  set: IPSet;
  format: string;
  entries: number;
  skipped: number;
  /** The first of the lines skipped. */
  problems: Problem[];
}

export async function readList(
  body: ReadableStream<Uint8Array>,
  options: ListOptions,
): Promise<ReadList> {
  try {
    const list = await parseListStream(body, { ...options, maxEntries: LIMITS.listEntries });
    const { set, format, entries, problems, problemCount } = list;
    const shown = problems.slice(0, LIMITS.problemsShown)
      .map(({ line, text, reason }) => ({ line, text: clip(text), message: reason }));
    return { set, format, entries, skipped: problemCount, problems: shown };
  } catch (error) {
    if (!(error instanceof ListError)) throw error;
    throw new AdminError(error.code === "limit" ? "too-large" : "bad-list", error.message);
  }
}

/** Stores the compiled form, which nothing uses until a change refers to it. */
export async function storeList(
  blobs: Blobs,
  { set, format, entries, skipped }: ReadList,
  reservedDropped = 0,
): Promise<ListData> {
  const bytes = set.toBytes();
  if (bytes.length > LIMITS.compiledListBytes) {
    throw new AdminError(
      "too-large",
      `The list compiles to ${formatSize(bytes.length)}, over the limit of ` +
        `${formatSize(LIMITS.compiledListBytes)}.`,
    );
  }
  return {
    hash: await blobs.put(bytes),
    bytes: bytes.length,
    format,
    entries,
    skipped,
    reservedDropped,
    ipv4Count: String(set.count(4)),
    ipv6Count: String(set.count(6)),
  };
}
