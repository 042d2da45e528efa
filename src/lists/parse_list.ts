import { checkOptions, type ListOptions } from "./options.ts";
import { type ParsedList, Tally } from "./tally.ts";
import { decodeText } from "./text.ts";

/** Reads a list of one entry a line. */
export function parseList(
  input: string | Uint8Array | ArrayBuffer,
  options: ListOptions = {},
): ParsedList {
  checkOptions(options);
  const tally = new Tally(options.maxEntries);
  decodeText(input).split(/\r\n?|\n/).forEach((line, index) => {
    const word = line.replace(/[#;].*/, "").trim();
    if (word !== "") tally.add(word, index + 1, line);
  });
  return tally.finish("plain");
}

/** Reads a list from a stream. */
export async function parseListStream(
  stream: ReadableStream<Uint8Array>,
  options: ListOptions = {},
): Promise<ParsedList> {
  return parseList(await new Response(stream).arrayBuffer(), options);
}
