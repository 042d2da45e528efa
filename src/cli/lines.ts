// Splits a stream of any length into lines, in bounded memory.

import { Buffer } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { Decoder } from "../lists/decode/text.ts";
import { causeOf, CommandError } from "./errors.ts";

/** A longer line comes out cut, to one character more than this. */
export const MAX_LINE_LENGTH = 2 ** 20;
const OPENING_BYTES = 2;

type Chunks = AsyncIterable<Uint8Array>;

/** The lines of text in any encoding that lists may have, gzipped or not, a batch at a time. */
export async function* readLines(source: Chunks, name: string): AsyncGenerator<string[]> {
  let unfinished = "";
  let endedInReturn = false;
  for await (const text of decode(decompress(source, name))) {
    if (text === "") continue;
    const lines = text.slice(endedInReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    endedInReturn = text.endsWith("\r");
    lines[0] = cut(unfinished.length > MAX_LINE_LENGTH ? unfinished : unfinished + lines[0]);
    unfinished = lines.pop()!;
    yield lines;
  }
  if (unfinished !== "") yield [cut(unfinished)];
}

async function* decode(chunks: Chunks): AsyncGenerator<string> {
  const decoder = new Decoder();
  for await (const chunk of chunks) yield decoder.decode(chunk, false);
  yield decoder.decode(new Uint8Array(0), true);
}

function cut(line: string): string {
  return line.length > MAX_LINE_LENGTH ? line.slice(0, MAX_LINE_LENGTH + 1) : line;
}

async function* decompress(source: Chunks, name: string): Chunks {
  const chunks = withWholeOpening(source);
  const { value: opening } = await chunks.next();
  if (!opening) return;
  const all = (async function* () {
    yield opening;
    yield* chunks;
  })();
  try {
    if (opening[0] !== 0x1f || opening[1] !== 0x8b) return yield* all;
    // A failure on either side destroys the last stream, and so is thrown by its iterator.
    yield* pipeline(Readable.from(all, { objectMode: false }), createGunzip(), () => {});
  } catch (error) {
    if (error instanceof CommandError) throw error;
    throw new CommandError("unreadable", `Cannot unpack ${name}: ${causeOf(error)}.`);
  } finally {
    await chunks.return(undefined);
  }
}

/** Joins the first chunks until they hold gzip's signature, which a pipe may split. */
async function* withWholeOpening(chunks: Chunks): AsyncGenerator<Uint8Array, undefined> {
  let opening: Uint8Array | undefined = new Uint8Array(0);
  for await (const chunk of chunks) {
    if (!opening) {
      yield chunk;
    } else if ((opening = Buffer.concat([opening, chunk])).length >= OPENING_BYTES) {
      yield opening;
      opening = undefined;
    }
  }
  if (opening?.length) yield opening;
}
