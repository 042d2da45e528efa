// Turns a rule file, and the list files that go with it, into a policy.

import {
  decodeText,
  DIALECTS,
  type Fact,
  type Feed,
  fromDialect,
  IPSet,
  type ListSource,
  parsePolicy,
  type Policy,
  PolicyError,
  type Rule,
} from "../../mod.ts";
import type { Arguments, Flags } from "./command.ts";
import { CommandError, type Problem, usageError } from "./errors.ts";
import { MEBIBYTE, nameOf, readBytes } from "./files.ts";
import { ListFile, SKIP_FLAG, splitPair } from "./list_files.ts";
import { note, tell } from "./terminal.ts";
import { counted, showProblem } from "./views.ts";

/** The module's 8 MiB of text, in its widest encoding. */
const MAX_RULE_FILE_BYTES = 32 * MEBIBYTE;
/** The gateway has this list without being given it. */
const BANS = "bans";

export const RULE_FORMATS = ["rules", ...DIALECTS] as const;
type RuleFormat = typeof RULE_FORMATS[number];

export const FORMAT_FLAG: Flags = {
  format: { value: "FORMAT", help: `One of ${RULE_FORMATS.join(", ")}` },
};

export const POLICY_FLAGS: Flags = {
  ...FORMAT_FLAG,
  list: { value: "NAME=FILE", repeats: true, help: "Supply a list that the rules use" },
  ...SKIP_FLAG,
};

export class RuleFile {
  readonly name: string;
  readonly text: string;
  readonly format: RuleFormat;
  #lines: string[] | undefined;

  private constructor(name: string, text: string, format: RuleFormat) {
    this.name = name;
    this.text = text;
    this.format = format;
  }

  static async read(path: string, args: Arguments, formatFlag = "format"): Promise<RuleFile> {
    const format = args.oneOf(formatFlag, RULE_FORMATS) ?? "rules";
    const text = decodeText(await readBytes(path, MAX_RULE_FILE_BYTES));
    return new RuleFile(nameOf(path), text, format);
  }

  /** Adds this file's name to a problem, and the line that it concerns. */
  locate(problem: Problem): Problem {
    this.#lines ??= this.text.split(/\r\n?|\n/);
    const { line, column, ...unplaced } = problem;
    // Jetty's entries are numbered by their place in a list. Only the JSON itself has lines.
    const isEntry = this.format.startsWith("jetty") && !isJsonFault(problem, this.text);
    if (!line || isEntry) return { file: this.name, ...unplaced };
    const text = this.#lines[line - 1];
    return { file: this.name, line, column, ...unplaced, text };
  }

  /** The policy, with every list empty unless `lists` says otherwise. */
  parse(lists: ListSource = () => IPSet.empty, advice?: string): Policy {
    try {
      if (this.format !== "rules") return fromDialect(this.format, this.text);
      // A failed download leaves an empty file, which would allow everyone.
      if (/^[^\S\r\n]*[^\s#]/m.test(this.text)) return parsePolicy(this.text, { lists });
    } catch (error) {
      if (!(error instanceof PolicyError)) throw error;
      const problems = error.problems.map((problem) => this.locate(problem));
      const summary = `${this.name} has ${counted(problems.length, "error")}.`;
      throw new CommandError("bad-policy", advice ?? summary + this.#formatHint(), problems);
    }
    const message = `${this.name} has no rules. To allow everyone, write "default allow".`;
    throw new CommandError("bad-policy", message);
  }

  #formatHint(): string {
    const isForeign = /^[ \t]*([<{]|[+-][cin]:|(server|location|http|require|order)\b)/im;
    return this.format === "rules" && isForeign.test(this.text)
      ? ` If it is for another server, add --format with one of ${DIALECTS.join(", ")}.`
      : "";
  }

  /** Shows what a translation could not keep, for commands that do not report it otherwise. */
  showWarnings({ warnings }: Policy): void {
    for (const warning of warnings) showProblem(tell, "warning", this.locate(warning));
  }
}

function isJsonFault({ code }: Problem, text: string): boolean {
  try {
    JSON.parse(text);
    return code === "duplicate";
  } catch {
    return true;
  }
}

/** The lists that a flag such as `--list` supplies. Each file is read once, and only if used. */
export class SuppliedLists {
  readonly #paths = new Map<string, string>();
  readonly #files = new Map<string, ListFile>();
  readonly #sets = new Map<string, IPSet>();
  readonly #skipProblems: boolean;

  constructor(args: Arguments, flag = "list") {
    this.#skipProblems = args.has("skip-problems");
    for (const pair of args.all(flag)) {
      const [name, path] = splitPair(pair, `--${flag}`, "NAME=FILE");
      if (this.#paths.has(name)) throw usageError(`The list ${name} is supplied twice.`);
      this.#paths.set(name, path);
    }
  }

  /** A feed's file is read as the gateway would read its download. */
  async get(name: string, feed?: Feed): Promise<IPSet | undefined> {
    const path = this.#paths.get(name);
    if (path === undefined) return undefined;
    const file = this.#files.get(name) ?? await ListFile.read(path);
    this.#files.set(name, file);

    const options = feed && !file.isBare ? feed.options : {};
    const skipProblems = this.#skipProblems || Boolean(feed?.skipProblems);
    const key = JSON.stringify([name, options, skipProblems]);
    const set = this.#sets.get(key) ?? file.parse(options, skipProblems).set;
    this.#sets.set(key, set);
    if (!feed || feed.keepReserved) return set;
    const kept = set.difference(IPSet.reserved);
    if (!kept.equals(set)) {
      note(`Reserved ranges were dropped from the feed ${name}, as a gateway does.`);
    }
    return kept;
  }

  noteUnused(): void {
    for (const name of this.#paths.keys()) {
      if (!this.#files.has(name)) note(`No rule uses the list ${name}, so it was not read.`);
    }
  }
}

/**
 * The policy of a file, with each list from the first of `sources` that has it. With
 * `assumeFeeds`, the feeds and bans that none has are empty, and `assumed` names them.
 */
export async function policyOf(
  file: RuleFile,
  sources: readonly SuppliedLists[],
  { assumeFeeds = false } = {},
): Promise<{ policy: Policy; assumed: string[] }> {
  const draft = file.parse();
  const lists = new Map<string, IPSet>();
  const assumed: string[] = [];
  const missing: string[] = [];
  for (const name of draft.lists.keys()) {
    const feed = draft.feeds.find((feed) => feed.name === name);
    let set: IPSet | undefined;
    for (const source of sources) set ??= await source.get(name, feed);
    if (!set && assumeFeeds && (feed || name === BANS)) {
      assumed.push(name);
      set = IPSet.empty;
    }
    if (set) lists.set(name, set);
    else missing.push(name);
  }
  if (missing.length === 0) return { policy: draft.with({ lists }), assumed };
  // This fails, at each place where a missing list is named.
  const flags = missing.map((name) => `--list ${name}=FILE`).join(" ");
  const advice = `Add ${flags}. "ipgate list download NAME" gets a list from a gateway.`;
  return { policy: file.parse(lists, advice), assumed };
}

/** The policy that the first operand and the `POLICY_FLAGS` give. */
export async function loadPolicy(
  args: Arguments,
  options?: { assumeFeeds: boolean },
): Promise<{ file: RuleFile; policy: Policy; assumed: string[] }> {
  const lists = new SuppliedLists(args);
  const file = await RuleFile.read(args.operands[0], args);
  const loaded = await policyOf(file, [lists], options);
  lists.noteUnused();
  return { file, ...loaded };
}

export type { Fact };

/** The rules that depend on each fact. */
export function rulesByFact({ rules }: Policy): Map<Fact, Rule[]> {
  const found = new Map<Fact, Rule[]>();
  for (const rule of rules) {
    for (const fact of rule.facts) {
      if (!found.has(fact)) found.set(fact, []);
      found.get(fact)!.push(rule);
    }
  }
  return found;
}

/** Names the first few of some rules, as in "lines 3, 8 and 2 more". */
export function linesOf(rules: readonly Rule[]): string {
  const lines = [...new Set(rules.map(({ line }) => line).filter((line) => line !== null))];
  if (lines.length === 0) return counted(rules.length, "rule");
  const more = lines.length > 5 ? ` and ${lines.length - 5} more` : "";
  return `${lines.length === 1 ? "line" : "lines"} ${lines.slice(0, 5).join(", ")}${more}`;
}
