/** The export: JSON lines that carry a whole deployment. docs/gateway/storage.md has the format. */
import { IPGateError, IPSet } from "../../../mod.ts";
import { AdminError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { type Ban, hashesOf, type RuleSet, type State, type Version } from "../records.ts";
import { checkSize, type Store } from "../store/store.ts";
import { ARCHIVE_FORMAT, type ArchiveLine, parseLine } from "./archive_lines.ts";

const BANS_PER_LINE = 500;
const MAX_LINE_LENGTH = 2 ** 21;

export function* exportLines(store: Store, withHistory: boolean): Generator<string> {
  const line = (content: ArchiveLine) => `${JSON.stringify(content)}\n`;
  const { state } = store;
  const versions = store.versions().slice(0, withHistory ? undefined : 1).reverse();
  yield line({ type: "ipgate-export", format: ARCHIVE_FORMAT });

  for (const hash of new Set([state, ...versions.map(({ rules }) => rules)].flatMap(hashesOf))) {
    yield line({ type: "blob", hash, size: store.blobs.size(hash) ?? 0 });
    for (const part of store.blobs.parts(hash)) {
      yield line({ type: "part", base64: part.toBase64() });
    }
  }
  for (const version of versions) yield line({ type: "version", version });
  for (const bans of store.bans.batches(BANS_PER_LINE)) yield line({ type: "bans", bans });
  // Last, so that a file that was cut short is known by its lack.
  yield line({ type: "state", state });
}

export async function importArchive(store: Store, body: ReadableStream<Uint8Array>): Promise<void> {
  checkEmpty(store);
  const { state, versions, bans } = await store.compiling.run(() => readArchive(store, body));

  checkEmpty(store);
  for (const rules of [state, ...versions.map(({ rules }) => rules)]) checkData(store, rules);
  try {
    store.policy(state, IPSet.empty);
    IPSet.from(bans.map(({ ip }) => ip));
  } catch (error) {
    throw error instanceof IPGateError ? damaged(error.message) : error;
  }
  store.transaction(() => {
    store.save(state, versions);
    store.bans.add(bans.filter(({ expires }) => expires === null || expires > Date.now()));
  });
}

/** Stores the blobs as they come, and gives the rest. */
async function readArchive(
  store: Store,
  body: ReadableStream<Uint8Array>,
): Promise<{ state: State; versions: Version[]; bans: Ban[] }> {
  const lines = parsedLines(body);
  const next = async () => (await lines.next()).value as ArchiveLine | undefined;
  const header = await next();
  if (header?.type !== "ipgate-export") throw damaged("It does not start as an export does.");
  if (header.format !== ARCHIVE_FORMAT) throw damaged(`Its format, ${header.format}, is unknown.`);

  const versions: Version[] = [];
  const bans: Ban[] = [];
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
      if (bans.push(...line.bans) > LIMITS.bans) throw damaged("It has too many bans.");
    } else if (line.type === "state") {
      if (await next()) throw damaged("It goes on past its end.");
      if (line.state.version !== (versions.at(-1)?.id ?? 0)) throw damaged("It lacks a version.");
      return { state: line.state, versions, bans };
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
