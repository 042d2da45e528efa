/** The export: JSON lines that carry a whole deployment. docs/gateway/storage.md has the format. */
import { IPGateError, IPSet, type Warning } from "../../../mod.ts";
import { type Entry, formatEntry, parseEntry } from "../../../src/address/entry.ts";
import { chunksOf } from "../../../src/common/bytes.ts";
import { quote } from "../../../src/common/quote.ts";
import { discard } from "../../../src/common/scratch.ts";
import { wideWarnings } from "../../../src/lists/warnings.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Caller } from "../caller.ts";
import {
  type Ban,
  hashesOf,
  type RuleSet,
  type State,
  type Token,
  type Version,
} from "../records.ts";
import { identify } from "../scopes.ts";
import { parseLean } from "../store/parsed_policies.ts";
import { checkSize, type Store } from "../store/store.ts";
import { ARCHIVE_FORMAT, type ArchiveLine, parseLine } from "./archive_lines.ts";

// Both keep each string small. V8 would move a large one to the heap that it seldom collects.
const BANS_PER_LINE = 100;
/** A multiple of three, so that base64 needs no padding between pieces. */
const PIECE_BYTES = 3 * 2 ** 14;
const BANS_PER_BATCH = 20_000;
const MAX_LINE_LENGTH = 2 ** 21;
/** Splitting automatic bans can take them past their limit. */
const MAX_BANS = LIMITS.bans + 2 * LIMITS.automaticBans;

interface Archive {
  state: State;
  versions: Version[];
  /** Hashes of blobs, each a batch of bans as JSON. With their notes, all might not fit in memory. */
  stagedBans: string[];
  /** The last batch. */
  bans: Ban[];
  tokens: Token[];
  refusalPage: string | undefined;
}

export function* exportLines(
  store: Store,
  { withHistory, withTokens }: { withHistory: boolean; withTokens: boolean },
): Generator<string> {
  const line = (content: ArchiveLine) => `${JSON.stringify(content)}\n`;
  const { state } = store;
  const versions = store.versions().slice(0, withHistory ? undefined : 1).reverse();
  yield line({ type: "ipgate-export", format: ARCHIVE_FORMAT });

  for (const hash of new Set([state, ...versions.map(({ rules }) => rules)].flatMap(hashesOf))) {
    yield line({ type: "blob", hash, size: store.blobs.size(hash) ?? 0 });
    for (const part of store.blobs.parts(hash)) {
      yield '{"type":"part","base64":"';
      for (const piece of chunksOf(part, PIECE_BYTES)) yield piece.toBase64();
      yield '"}\n';
      discard(part);
    }
  }
  for (const version of versions) yield line({ type: "version", version });
  for (const bans of store.bans.batches(BANS_PER_LINE)) yield line({ type: "bans", bans });
  const { refusalPage, tokens: { all: tokens } } = store;
  if (refusalPage !== undefined) yield line({ type: "refusal-page", html: refusalPage });
  if (withTokens && tokens.length > 0) yield line({ type: "tokens", tokens });
  // Last, so that a file that was cut short is known by its lack.
  yield line({ type: "state", state });
}

/** Without `withTokens`, a caller could give itself a token that it may not make. */
export async function importArchive(
  store: Store,
  body: ReadableStream<Uint8Array>,
  caller: Caller,
  { withTokens }: { withTokens: boolean },
): Promise<Warning[]> {
  checkEmpty(store);
  const archive = await store.compiling.run(() => readArchive(store, body));
  const { state, versions, stagedBans, bans, tokens, refusalPage } = archive;

  identify(store.tokens, caller);
  checkEmpty(store);
  for (const rules of [state, ...versions.map(({ rules }) => rules)]) checkData(store, rules);
  checking(() => store.policy(state, IPSet.empty, new Map(), parseLean));
  const leftOut = tokens.filter(({ name }) => !withTokens || store.tokens.has(name));
  store.transaction(() => {
    store.save(state, versions);
    for (const hash of stagedBans) writeBans(store, unstage(store, hash));
    writeBans(store, bans);
    for (const token of tokens) if (!leftOut.includes(token)) store.tokens.add(token);
    if (refusalPage !== undefined) store.setRefusalPage(refusalPage);
  });
  const wide = state.lists.flatMap(({ name, data }) =>
    wideWarnings(store.set(data.hash), `The list ${name}`)
  );
  if (leftOut.length === 0) return wide;
  const cause = withTokens ? "their names are taken here" : "only ADMIN_TOKEN can import tokens";
  const message = `These tokens were left out, as ${cause}: ${
    leftOut.map(({ name }) => name).join(", ")
  }.`;
  return [...wide, { code: "tokens-left-out", message }];
}

function checking<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof IPGateError ? damaged(error.message) : error;
  }
}

function unstage(store: Store, hash: string): Ban[] {
  const bytes = store.blobs.copy(hash);
  const bans = JSON.parse(new TextDecoder().decode(bytes));
  discard(bytes);
  return bans;
}

function writeBans(store: Store, bans: Ban[]): void {
  store.bans.write({ put: bans.filter(({ expires }) => (expires ?? Infinity) > Date.now()) });
}

function readRange(ip: string): Entry {
  const entry = parseEntry(ip);
  if (entry.kind !== "range") throw damaged(`The ban ${quote(ip)} is not one range.`);
  return entry;
}

/** Stores the blobs as they come, and gives the rest. */
async function readArchive(
  store: Store,
  body: ReadableStream<Uint8Array>,
): Promise<Archive> {
  const lines = parsedLines(body);
  const next = async () => (await lines.next()).value as ArchiveLine | undefined;
  const header = await next();
  if (header?.type !== "ipgate-export") throw damaged("It does not start as an export does.");
  if (header.format < 1 || header.format > ARCHIVE_FORMAT) {
    throw damaged(`Its format, ${header.format}, is unknown.`);
  }

  const versions: Version[] = [];
  const stagedBans: string[] = [];
  let bans: Ban[] = [];
  let banCount = 0;
  let tokens: Token[] = [];
  let refusalPage: string | undefined;
  for (let line = await next(); line; line = await next()) {
    if (line.type === "blob") {
      if (await store.blobs.put(await readBlob(line.size, next)) !== line.hash) {
        throw damaged("Some of its data is damaged.");
      }
    } else if (line.type === "version") {
      if (line.version.id <= (versions.at(-1)?.id ?? 0)) {
        throw damaged("Its versions are out of order.");
      }
      if (versions.push(line.version) > LIMITS.versions) throw damaged("It has too many versions.");
    } else if (line.type === "bans") {
      if ((banCount += line.bans.length) > MAX_BANS) throw damaged("It has too many bans.");
      // The index finds a row by this spelling, so a ban stored under another could never be lifted.
      for (const ban of line.bans) ban.ip = checking(() => formatEntry(readRange(ban.ip)));
      if (bans.push(...line.bans) >= BANS_PER_BATCH) {
        stagedBans.push(await store.blobs.put(new TextEncoder().encode(JSON.stringify(bans))));
        bans = [];
      }
    } else if (line.type === "tokens") {
      tokens = line.tokens.map(({ name, scope, hash, created }) => ({
        name,
        scope,
        hash,
        created,
      }));
    } else if (line.type === "refusal-page") {
      refusalPage = line.html;
    } else if (line.type === "state") {
      if (await next()) throw damaged("It goes on past its end.");
      if (line.state.version !== (versions.at(-1)?.id ?? 0)) throw damaged("It lacks a version.");
      return { state: line.state, versions, stagedBans, bans, tokens, refusalPage };
    } else throw damaged(`A line of type ${line.type} is out of place.`);
  }
  throw damaged("It was cut short.");
}

async function readBlob(
  size: number,
  next: () => Promise<ArchiveLine | undefined>,
): Promise<Uint8Array> {
  if (size > LIMITS.compiledListBytes) throw damaged("Some of its data is too large.");
  const bytes = new Uint8Array(size);
  for (let offset = 0; offset < size;) {
    const line = await next();
    if (line?.type !== "part") throw damaged("Some of its data was cut short.");
    try {
      offset += bytes.subarray(offset).setFromBase64(line.base64).written;
    } catch {
      throw damaged("Some of its data is damaged.");
    }
  }
  return bytes;
}

async function* parsedLines(body: ReadableStream<Uint8Array>): AsyncGenerator<ArchiveLine> {
  const decoder = new TextDecoder();
  let number = 0;
  let pending = "";
  const parse = function* (lines: string[]) {
    for (const text of lines) {
      number++;
      if (text.trim() === "") continue;
      const line = parseLine(text);
      if (!line) throw damaged(`Line ${number} is not a line of an export.`);
      yield line;
    }
  };
  for await (const chunk of body) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = pending + lines[0];
    pending = lines.pop()!;
    yield* parse(lines);
    if (pending.length > MAX_LINE_LENGTH) throw damaged(`Line ${number + 1} is too long.`);
  }
  yield* parse([pending]);
}

function checkEmpty(store: Store): void {
  if (store.state.version > 0 || store.bans.count() > 0) {
    const message = "This deployment already has rules, lists or bans. Import into an empty one.";
    throw new AdminError("conflict", message);
  }
}

function checkData(store: Store, rules: RuleSet): void {
  checkSize(rules);
  const whole = hashesOf(rules).every((hash) => store.blobs.size(hash) !== undefined) &&
    rules.lists.every(({ data }) => store.blobs.size(data.hash) === data.bytes);
  if (!whole) throw damaged("It lacks data that its rules need.");
}

function damaged(reason: string): AdminError {
  return new AdminError("bad-export", `The export cannot be imported. ${reason}`);
}
