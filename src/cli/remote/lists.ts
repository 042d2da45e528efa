import type { ListView } from "../../api/mod.ts";
import { LIST_OPTION_NAMES } from "../../lists/option_text.ts";
import { type Command, EXIT, findingIf } from "../command.ts";
import type { Problem } from "../errors.ts";
import { nameOf, OUTPUT_FLAG, readBytes, writeText } from "../files.ts";
import { LIST_FLAGS, listOptionsOf, MAX_LIST_BYTES } from "../list_files.ts";
import { note, print, printJson, tell } from "../terminal.ts";
import { addressCounts, counted, grouped, printTable, showProblem } from "../views.ts";
import { CHANGE_FLAGS, changeQuery, reportChange, showWarnings } from "./changes.ts";
import { connect, TIMEOUT_FLAG, withProblemsLocated } from "./gateway.ts";

function contentsOf(list: ListView): string {
  return `${counted(list.entries, "entry", "entries")}, ${addressCounts(list)}`;
}

const list: Command = {
  name: "list",
  operands: "",
  summary: "Show the lists, and the health of feeds",
  details: "The exit code is 1 if a feed is failing.",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate list"],

  async run(args) {
    const { lists } = await connect(args).lists();
    if (args.json) printJson({ lists });
    else printLists(lists);
    return findingIf(lists.some(({ feed }) => feed?.lastError));
  },
};

function printLists(lists: readonly ListView[]): void {
  if (lists.length === 0) return print("There are no lists.");
  const rows = lists.map(({ name, entries, inUse, lastChange, feed }) => {
    const source = !feed ? "upload" : feed.lastError ? "feed, failing" : "feed";
    return [name, grouped(entries), inUse ? "yes" : "no", lastChange, source];
  });
  printTable([["NAME", "ENTRIES", "IN USE", "CHANGED", "SOURCE"], ...rows], [1]);
  for (const { name, feed } of lists) {
    if (feed?.lastError) note(`${name}: ${feed.lastError.message}`);
    if (!feed?.held) continue;
    const held = counted(feed.held.entries, "entry", "entries");
    note(`${name}: "ipgate list accept ${name}" puts its held download of ${held} in force.`);
  }
}

const upload: Command = {
  name: "list upload",
  operands: "NAME FILE",
  summary: "Upload a list file of any format",
  flags: {
    ...LIST_FLAGS,
    "allow-empty": { help: "Accept a file with no entries" },
    ...CHANGE_FLAGS,
  },
  examples: [
    "ipgate list upload scanners scanners.txt",
    "ipgate list upload s3 ip-ranges.json --where service=S3 --dry-run",
  ],

  async run(args) {
    // A mistyped option is refused before the file is sent.
    listOptionsOf(args);
    const gateway = connect(args);
    const [name, path] = args.operands;
    const locate = (problem: Problem): Problem => ({ file: nameOf(path), ...problem });
    const call = gateway.uploadList(name, await readBytes(path, MAX_LIST_BYTES), {
      ...changeQuery(args),
      ...Object.fromEntries(LIST_OPTION_NAMES.map((option) => [option, args.all(option)])),
      "skip-problems": args.has("skip-problems") || undefined,
      "allow-empty": args.has("allow-empty") || undefined,
    });
    const change = await withProblemsLocated(call, locate);
    if (!args.json) {
      for (const problem of change.problems) showProblem(tell, "warning", locate(problem));
    }
    return reportChange(args, change, `Uploaded ${name}: ${contentsOf(change.list)}.`);
  },
};

const download: Command = {
  name: "list download",
  operands: "NAME",
  summary: "Print a list as the fewest CIDR blocks",
  flags: { ...OUTPUT_FLAG, ...TIMEOUT_FLAG },
  examples: ["ipgate list download scanners --output live.txt"],

  async run(args) {
    const { etag, text } = await connect(args).downloadList(args.operands[0]);
    await writeText(args.json ? blocksAsJson(etag, text) : text, args.text("output"));
    return EXIT.success;
  },
};

async function* blocksAsJson(etag: string, text: AsyncIterable<string>): AsyncGenerator<string> {
  yield `{"etag":${JSON.stringify(etag)},"blocks":[`;
  let unfinished = "";
  let separator = "";
  for await (const piece of text) {
    const blocks = (unfinished + piece).split("\n");
    unfinished = blocks.pop()!;
    if (blocks.length === 0) continue;
    yield separator + JSON.stringify(blocks).slice(1, -1);
    separator = ",";
  }
  yield "]}\n";
}

const remove: Command = {
  name: "list delete",
  operands: "NAME",
  summary: "Delete a list that no rule uses",
  flags: CHANGE_FLAGS,
  examples: ["ipgate list delete scanners"],

  async run(args) {
    const change = await connect(args).deleteList(args.operands[0], changeQuery(args));
    return reportChange(args, change, `Deleted ${args.operands[0]}.`);
  },
};

function feedCommand(action: "refresh" | "accept", summary: string): Command {
  return {
    name: `list ${action}`,
    operands: "NAME",
    summary,
    flags: TIMEOUT_FLAG,
    examples: [`ipgate list ${action} firehol`],

    async run(args) {
      const answer = await connect(args)[`${action}Feed`](args.operands[0]);
      if (args.json) {
        printJson(answer);
      } else {
        showWarnings(answer.warnings);
        const state = answer.changed ? "has changed" : "is unchanged";
        print(`${answer.list.name} ${state}: ${contentsOf(answer.list)}.`);
      }
      return EXIT.success;
    },
  };
}

export const LIST_COMMANDS: readonly Command[] = [
  list,
  upload,
  download,
  remove,
  feedCommand("refresh", "Fetch a feed now"),
  feedCommand("accept", "Put a feed's held download in force"),
];
