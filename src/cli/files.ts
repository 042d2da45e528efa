// Reading and writing the files that a command names, of which "-" is the standard stream.

import { MIB } from "../common/bounded_body.ts";
import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import process from "node:process";
import type { Flags } from "./command.ts";
import { causeOf, CommandError, usageError } from "./errors.ts";
import { flush, printData, showProgress } from "./terminal.ts";

const CHUNK_LENGTH = 2 ** 16;

export const OUTPUT_FLAG: Flags = {
  output: {
    short: "o",
    value: "FILE",
    help: "Write to this file, which is kept if anything fails",
  },
};

let isStdinTaken = false;

/** What messages call a file. */
export function nameOf(path: string): string {
  return path === "-" ? "<stdin>" : path;
}

/** The paths or, when there are none and something is piped in, standard input. */
export function orStdin(paths: string[], operand: string): string[] {
  if (paths.length === 0 && process.stdin.isTTY) throw usageError(`${operand} is missing.`);
  return paths.length > 0 ? paths : ["-"];
}

export async function* readChunks(path: string): AsyncGenerator<Uint8Array> {
  if (path === "-" && isStdinTaken) throw usageError('Standard input ("-") can be read only once.');
  isStdinTaken ||= path === "-";
  try {
    const size = path === "-" ? 0 : (await stat(path)).size;
    const isTyped = path === "-" && process.stdin.isTTY;
    let read = 0;
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      read += chunk.length;
      const share = size > 0 ? ` (${Math.floor(100 * read / size)}%)` : "";
      if (!isTyped) showProgress(`Reading ${nameOf(path)}: ${mebibytes(read)}${share}`);
      yield chunk;
    }
  } catch (error) {
    const cause = /^https?:/.test(path) ? "it is a URL. Download it first" : causeOf(error);
    throw new CommandError("unreadable", `Cannot read ${nameOf(path)}: ${cause}.`);
  }
}

export async function readBytes(path: string, limit: number): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of readChunks(path)) {
    chunks.push(chunk);
    if ((length += chunk.length) <= limit) continue;
    throw new CommandError("too-large", `${nameOf(path)} is over ${limit / MIB} MiB.`);
  }
  return Buffer.concat(chunks);
}

type Pieces = Iterable<string> | AsyncIterable<string>;

/** Writes text with backpressure, and stops if the pipe is closed. */
export async function writeText(pieces: Pieces, path = "-"): Promise<void> {
  const chunks = Symbol.iterator in pieces ? joined(pieces) : pieces;
  if (path !== "-") return await replaceFile(path, chunks);
  for await (const chunk of chunks) {
    printData(chunk);
    if (!await flush()) return;
  }
}

function* joined(pieces: Iterable<string>): Generator<string> {
  let chunk = "";
  let length = 0;
  for (const piece of pieces) {
    if ((chunk += piece).length < CHUNK_LENGTH) continue;
    showProgress(`Writing: ${mebibytes(length += chunk.length)}`);
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** Replaces the file only when the new one is complete: a truncated blocklist would let people in. */
async function replaceFile(path: string, chunks: Pieces): Promise<void> {
  const old = await stat(path).catch(() => undefined);
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${randomUUID()}.tmp`;
  try {
    if (old && !old.isFile()) return await writeFile(path, chunks);
    await writeFile(draft, chunks, { flag: "wx", ...old && { mode: old.mode & 0o777 } });
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    if (error instanceof CommandError) throw error;
    throw new CommandError("unwritable", `Cannot write ${path}: ${causeOf(error)}.`);
  }
}

/** Streams a JSON object: `fields`, then `items` as an array under `name`. */
export function* jsonWithArray(
  fields: object,
  name: string,
  items: Iterable<unknown>,
): Generator<string> {
  yield JSON.stringify({ ...fields, [name]: [] }).slice(0, -"]}".length);
  let separator = "";
  for (const item of items) {
    yield separator + JSON.stringify(item);
    separator = ",";
  }
  yield "]}\n";
}

export function* asLines(items: Iterable<unknown>): Generator<string> {
  for (const item of items) yield `${item}\n`;
}

export function mebibytes(bytes: number): string {
  return `${(bytes / MIB).toFixed(1)} MiB`;
}
