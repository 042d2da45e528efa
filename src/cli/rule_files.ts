// Turns a rule file, and the list files that go with it, into a policy.

import { MIB } from "../common/bounded_body.ts";
import {
  decodeText,
  type Dialect,
  DIALECTS,
  type Fact,
  type Feed,
  IPSet,
  type ListSource,
  parsePolicy,
  type Policy,
  PolicyError,
  type Rule,
  type TranslationOptions,
} from "../../mod.ts";
import { clip } from "../common/quote.ts";
import { translate } from "../dialects/from_dialect.ts";
import type { Arguments, Flags } from "./command.ts";
import { CommandError, type Problem, usageError } from "./errors.ts";
import { nameOf, readBytes } from "./files.ts";
import { IncludedFiles } from "./includes.ts";
import { ListFile, SKIP_FLAG, splitPair } from "./list_files.ts";
import { note, tell } from "./terminal.ts";
import { counted, showProblem } from "./views.ts";

/** The module's 8 MiB of text, in its widest encoding. */
const MAX_RULE_FILE_BYTES = 32 * MIB;
/** The gateway has this list without being given it. */
const BANS = "bans";

export const RULE_FORMATS = ["rules", ...DIALECTS] as const;
type RuleFormat = typeof RULE_FORMATS[number];

export const FORMAT_FLAG: Flags = {
  format: { value: "FORMAT", help: `One of ${RULE_FORMATS.join(", ")}` },
  base: { value: "PATH", help: "The URL path of the folder that an .htaccess file is in" },
  partial: { help: "Leave out the nginx or Apache lines that cannot be translated" },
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
  readonly options: TranslationOptions;
  readonly #included: IncludedFiles;
  readonly #lines = new Map<string, string[]>();
  #translated: Policy | undefined;

  private constructor(path: string, text: string, format: RuleFormat, options: TranslationOptions) {
    this.name = nameOf(path);
    this.text = text;
    this.format = format;
    this.options = options;
    this.#included = new IncludedFiles(path);
  }

  static async read(path: string, args: Arguments, formatFlag = "format"): Promise<RuleFile> {
    const format = args.oneOf(formatFlag, RULE_FORMATS) ?? "rules";
    const options = translationOptions(args, format);
    const text = decodeText(await readBytes(path, MAX_RULE_FILE_BYTES));
    return new RuleFile(path, text, format, options);
  }

  /**
   * What to send to a gateway. It cannot read included files, so such text is translated here, and
   * `warnings` has what the gateway would have reported.
   */
  forGateway(): { text: string; format: RuleFormat; warnings: Problem[] } {
    const { text, format, options: { base, partial } } = this;
    const mayInclude = /^(nginx|apache)$/.test(format) && /include/i.test(text);
    if (!mayInclude && base === undefined && !partial) return { text, format, warnings: [] };
    const policy = this.parse();
    const warnings = policy.warnings.map((warning) => this.locate(warning));
    return { text: this.print(policy), format: "rules", warnings };
  }

  /** Adds the name of the file to a problem, and the line that it concerns. */
  locate(problem: Problem): Problem {
    const { line, column, file = this.name, ...unplaced } = problem;
    // A fix edits rule text, which a translated file is not.
    if (this.format !== "rules" && "fix" in unplaced) delete unplaced.fix;
    // Jetty's entries are numbered by their place in a list. Only the JSON itself has lines.
    const isEntry = this.format.startsWith("jetty") && !isJsonFault(problem, this.text);
    if (!line || isEntry) return { file, ...unplaced };
    if (!this.#lines.has(file)) {
      this.#lines.set(file, (this.#included.textOf(file) ?? this.text).split(/\r\n?|\n/));
    }
    return { file, line, column, ...unplaced, text: this.#lines.get(file)![line - 1] };
  }

  /** The policy, with every list empty unless `lists` says otherwise. */
  parse(lists: ListSource = () => IPSet.empty, advice?: string): Policy {
    try {
      if (this.format !== "rules") return this.#translated ??= this.#translate(this.format);
      // A failed download leaves an empty file, which would allow everyone.
      if (/^[^\S\r\n]*[^\s#]/m.test(this.text)) return parsePolicy(this.text, { lists });
    } catch (error) {
      if (!(error instanceof PolicyError)) throw error;
      const problems = error.problems.map((problem) => this.locate(problem));
      const summary = `${this.name} has ${counted(problems.length, "error")}.`;
      throw new CommandError("bad-policy", advice ?? summary + this.#hint(problems), problems);
    }
    const message = `${this.name} has no rules. To allow everyone, write "default allow".`;
    throw new CommandError("bad-policy", message);
  }

  #translate(format: Dialect): Policy {
    const policy = translate(format, this.text, this.options, this.#included.read);
    const nothingLeft = policy.warnings.find(({ code }) => code === "all-left-out");
    if (!nothingLeft) return policy;
    const leftOut = policy.warnings.filter(({ code }) => code === "left-out");
    const problems = leftOut.map((warning) => this.locate(warning));
    throw new CommandError("bad-policy", `${this.name}: ${nothingLeft.message}.`, problems);
  }

  #hint(problems: readonly Problem[]): string {
    if (!this.options.partial && problems.every(({ code }) => code === "untranslatable")) {
      return " To translate the rest, add --partial.";
    }
    const isForeign = /^[ \t]*([<{]|[+-][cin]:|(server|location|http|require|order)\b)/im;
    return this.format === "rules" && isForeign.test(this.text)
      ? ` If it is for another server, add --format with one of ${DIALECTS.join(", ")}.`
      : "";
  }

  /** The policy as rule text, which starts with a comment for each line that was left out. */
  print(policy: Policy): string {
    const comments = policy.warnings.filter(({ code }) => code === "left-out").map((warning) => {
      const { file, line, text = "" } = this.locate(warning);
      return `# Left out: ${`${file}:${line}: ${clip(text.trim())}`.replace(/\s/g, " ")}\n`;
    });
    const summary = policy.warnings.find(({ code }) => code === "mostly-left-out");
    if (summary) comments.unshift(`# ${summary.message}.\n`);
    return [...new Set(comments)].join("") + policy;
  }

  /** Shows what a translation could not keep, for commands that do not report it otherwise. */
  showWarnings({ warnings }: Policy): void {
    for (const warning of warnings) showProblem(tell, "warning", this.locate(warning));
  }
}

/** In `diff`, the flags are for whichever of the two files can use them. */
function translationOptions(args: Arguments, format: RuleFormat): TranslationOptions {
  const formats = [format, args.text("format"), args.text("before-format")];
  const [base, partial] = [args.text("base"), args.has("partial")];
  if (base !== undefined && !formats.includes("apache")) {
    throw usageError("--base needs --format apache.");
  }
  if (partial && !formats.includes("apache") && !formats.includes("nginx")) {
    throw usageError("--partial needs --format nginx or --format apache.");
  }
  return format === "apache" ? { base, partial } : format === "nginx" ? { partial } : {};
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
