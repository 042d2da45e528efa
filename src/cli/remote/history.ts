import { MIB } from "../../common/bounded_body.ts";
import { quote } from "../../common/quote.ts";
import { type Command, EXIT, findingIf } from "../command.ts";
import { DETAILS_FLAG, printDiff } from "../diff_view.ts";
import { usageError } from "../errors.ts";
import { OUTPUT_FLAG, readBytes, writeText } from "../files.ts";
import { print, printData, printJson } from "../terminal.ts";
import { counted, printTable } from "../views.ts";
import { CHANGE_FLAGS, changeQuery, reportChange, showWarnings } from "./changes.ts";
import { connect, TIMEOUT_FLAG } from "./gateway.ts";

const MAX_EXPORT_BYTES = 1024 * MIB;

function versionId(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw usageError(`A version is a number from "ipgate versions", not ${quote(text)}.`);
}

const versions: Command = {
  name: "versions",
  operands: "",
  summary: "Show the history, newest first",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate versions"],

  async run(args) {
    const { versions } = await connect(args).versions();
    const rows = versions.map(({ id, current, time, by, summary, note }) => {
      return [`${current ? "* " : ""}${id}`, time, by ?? "", summary, note];
    });
    if (args.json) printJson({ versions });
    else if (rows.length === 0) print("Nothing has been published yet.");
    else printTable([["VERSION", "TIME", "BY", "CHANGE", "NOTE"], ...rows], [0]);
    return EXIT.success;
  },
};

const showVersion: Command = {
  name: "versions show",
  operands: "VERSION",
  summary: "Print the rules of a version",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate versions show 1"],

  async run(args) {
    const id = versionId(args.operands[0]);
    const version = await connect(args).version(id);
    if (args.json) printJson(version);
    else printData(version.text);
    return EXIT.success;
  },
};

const compareVersions: Command = {
  name: "versions diff",
  operands: "FROM [TO]",
  summary: "Show what changed since a version, or between two",
  details: "The exit code is 1 if any verdict changed, or if that cannot be ruled out.",
  flags: { ...DETAILS_FLAG, ...TIMEOUT_FLAG },
  examples: ["ipgate versions diff 1"],

  async run(args) {
    const [from, to] = args.operands.map(versionId);
    const answer = await connect(args).diff({ from, to });
    if (args.json) printJson(answer);
    else printDiff(answer.diff, args.has("details"));
    return findingIf(answer.diff.changes.length > 0 || !answer.diff.exact);
  },
};

const restore: Command = {
  name: "restore",
  operands: "VERSION",
  summary: "Roll back to the rules and lists of a version",
  flags: CHANGE_FLAGS,
  examples: ["ipgate restore 1 --dry-run", "ipgate restore 1 --note 'Locked out the office'"],

  async run(args) {
    const id = versionId(args.operands[0]);
    const change = await connect(args).restore(id, changeQuery(args));
    return reportChange(args, change, `Restored version ${id}.`);
  },
};

const exportAll: Command = {
  name: "export",
  operands: "",
  summary: "Save the rules, lists, bans and history as JSON lines",
  flags: {
    "no-history": { help: "Leave out the older versions" },
    ...OUTPUT_FLAG,
    ...TIMEOUT_FLAG,
  },
  examples: ["ipgate export --output backup.jsonl"],

  async run(args) {
    const { text } = await connect(args).export({ history: !args.has("no-history") });
    await writeText(text, args.text("output"));
    return EXIT.success;
  },
};

const importAll: Command = {
  name: "import",
  operands: "FILE",
  summary: "Load an export into a gateway that is still empty",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate import backup.jsonl"],

  async run(args) {
    const answer = await connect(args).import(await readBytes(args.operands[0], MAX_EXPORT_BYTES));
    if (args.json) {
      printJson(answer);
    } else {
      const { version, lists, bans, warnings } = answer;
      showWarnings(warnings);
      print(
        `Imported version ${version}, with ${counted(lists, "list")} and ${counted(bans, "ban")}.`,
      );
    }
    return EXIT.success;
  },
};

export const HISTORY_COMMANDS: readonly Command[] = [
  versions,
  showVersion,
  compareVersions,
  restore,
  exportAll,
  importAll,
];
