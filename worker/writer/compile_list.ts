import { ListError, type ListOptions, parseListStream } from "../../mod.ts";
import type { Problem } from "../../src/api/errors.ts";
import { formatSize } from "../../src/common/bounded_body.ts";
import { clip } from "../../src/common/quote.ts";
import { contentOf, type ListContent } from "../../src/feeds/list_facts.ts";
import { sharedBytesOf } from "../../src/set/ip_set.ts";
import { discardSet } from "../../src/set/builder.ts";
import { AdminError } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import type { ListData } from "./records.ts";
import type { Blobs } from "./store/blobs.ts";

/** Reads an upload. `problems` are the first of the lines that were skipped. */
export async function readList(
  body: ReadableStream<Uint8Array>,
  options: ListOptions,
): Promise<ListContent & { problems: Problem[] }> {
  try {
    const list = await parseListStream(body, {
      ...options,
      maxEntries: LIMITS.listEntries,
    });
    const problems = list.problems.slice(0, LIMITS.problemsShown)
      .map(({ line, text, reason }) => ({
        line,
        text: clip(text),
        message: reason,
      }));
    return { ...contentOf(list), problems };
  } catch (error) {
    if (!(error instanceof ListError)) throw error;
    throw new AdminError(
      error.code === "limit" ? "too-large" : "bad-list",
      error.message,
    );
  }
}

/** Stores the compiled form, which nothing uses until a change refers to it. It frees the set. */
export async function storeList(
  blobs: Blobs,
  { set, facts }: ListContent,
): Promise<ListData> {
  const bytes = sharedBytesOf(set);
  const { length } = bytes;
  if (length > LIMITS.compiledListBytes) {
    throw new AdminError(
      "too-large",
      `The list compiles to ${formatSize(length)}, over the limit of ` +
        `${formatSize(LIMITS.compiledListBytes)}.`,
    );
  }
  const hash = await blobs.put(bytes);
  discardSet(set);
  return { hash, bytes: length, ...facts };
}
