import { MIB } from "../common/bounded_body.ts";
import { ListError, type ListOptions, type ParsedList, parseList } from "../../mod.ts";
import { quote } from "../common/quote.ts";
import { readListOptions } from "../lists/option_text.ts";
import type { Arguments, Flags } from "./command.ts";
import { CommandError, usageError } from "./errors.ts";
import { nameOf, readBytes } from "./files.ts";
import { note, tell } from "./terminal.ts";
import { counted, showProblem } from "./views.ts";

export const MAX_LIST_BYTES = 256 * MIB;
const SKIPPED_SHOWN = 5;

export const SKIP_FLAG: Flags = {
  "skip-problems": { help: "Leave out unreadable lines instead of failing" },
};

export const LIST_FLAGS: Flags = {
  "format": { value: "FORMAT", help: "Name the format instead of detecting it" },
  "column": { value: "COLUMN", help: "The column with the addresses, by name or number" },
  "where": { value: "FIELD=A,B", repeats: true, help: "Keep the records that match" },
  "key": { value: "KEY", repeats: true, help: "Keep what is under this JSON key" },
  "min-score": { value: "N", help: "Keep the entries with at least this score" },
  ...SKIP_FLAG,
};

export function listOptionsOf(args: Arguments): ListOptions {
  try {
    return readListOptions((name) => args.all(name));
  } catch (error) {
    if (!(error instanceof ListError)) throw error;
    throw usageError(`--${error.message}${error.message.endsWith("?") ? "" : "."}`);
  }
}

export function splitPair(text: string, flag: string, form: string): [string, string] {
  const at = text.indexOf("=");
  if (at > 0 && at < text.length - 1) return [text.slice(0, at), text.slice(at + 1)];
  throw usageError(`${flag} takes ${form}, not ${quote(text)}.`);
}

/** A list file that has been read, and can be parsed under more than one set of options. */
export class ListFile {
  readonly #name: string;
  readonly #bytes: Uint8Array;

  private constructor(name: string, bytes: Uint8Array) {
    this.#name = name;
    this.#bytes = bytes;
  }

  static async read(path: string): Promise<ListFile> {
    return new ListFile(nameOf(path), await readBytes(path, MAX_LIST_BYTES));
  }

  /** Whether it is bare addresses and blocks, as `merge` and `list download` write them. */
  get isBare(): boolean {
    const bare = new Set(new TextEncoder().encode("0123456789abcdef.:/\r\n"));
    return this.#bytes.every((byte) => bare.has(byte));
  }

  parse(options: ListOptions, skipProblems: boolean): ParsedList {
    const file = this.#name;
    let list: ParsedList;
    try {
      list = parseList(this.#bytes, options);
    } catch (error) {
      if (!(error instanceof ListError)) throw error;
      throw new CommandError("bad-list", `${file}: ${error.message}`);
    }
    if (list.problemCount > 0) {
      const problems = list.problems.map(({ line, text, reason }) => {
        return { file, line, text, message: reason };
      });
      const lines = counted(list.problemCount, "unreadable line");
      if (!skipProblems) {
        const message = `${file} has ${lines}. To go on without, add --skip-problems.`;
        throw new CommandError("bad-list", message, problems);
      }
      for (const problem of problems.slice(0, SKIPPED_SHOWN)) showProblem(tell, "warning", problem);
      note(`Skipped ${lines} of ${file}.`);
    }
    for (const { message } of list.warnings) showProblem(tell, "warning", { file, message });
    if (list.entries === 0) note(`${file} gave no entries.`);
    return list;
  }
}
