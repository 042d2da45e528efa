import { toBytes } from "./decode/text.ts";
import { refuse } from "./errors.ts";
import type { ListOptions } from "./options.ts";
import { ListReader } from "./reader.ts";
import type { ParsedList } from "./ledger/list_builder.ts";

/**
 * Reads a list of addresses, telling its format, encoding and compression from its content.
 * A line that cannot be read is left out and reported in `problems`.
 *
 * @example
 * ```ts
 * const list = parseList("192.0.2.0/24  # office\n198.51.100.5 - 198.51.100.9\n");
 * list.set.has("198.51.100.7"); // true
 * ```
 *
 * @throws {ListError} When the file is no list, is damaged, ambiguous or too large, or does not
 * have what the options name.
 */
export function parseList(
  input: string | Uint8Array | ArrayBuffer,
  options: ListOptions = {},
): ParsedList {
  const reader = new ListReader(options);
  if (typeof input === "string") reader.pushText(input);
  else reader.pushBytes(toBytes(input));
  return reader.finish();
}

/**
 * Reads a list as {@linkcode parseList} does, without holding its text. A refusal cancels the
 * stream, and an error of the stream itself is passed on unchanged.
 */
export async function parseListStream(
  stream: ReadableStream<Uint8Array>,
  options: ListOptions = {},
): Promise<ParsedList> {
  if (typeof stream?.getReader !== "function") refuse("not-a-list", "it must be a ReadableStream");
  const source = stream.getReader();
  try {
    const reader = new ListReader(options);
    for (let next; !(next = await source.read()).done;) reader.pushBytes(toBytes(next.value));
    return reader.finish();
  } catch (error) {
    // Not awaited: cancelling one branch of a tee settles only when the other is done too.
    source.cancel(error).catch(() => {});
    throw error;
  } finally {
    source.releaseLock();
  }
}
