import type { FeedChange, ListSize, ListView } from "../../api/mod.ts";
import { LIST_OPTION_NAMES } from "../../lists/option_text.ts";
import { type Arguments, type Command, EXIT, type ExitCode, findingIf } from "../command.ts";
import { CommandError, type Problem } from "../errors.ts";
import { nameOf, OUTPUT_FLAG, readBytes, writeText } from "../files.ts";
import { LIST_FLAGS, listOptionsOf, MAX_LIST_BYTES } from "../list_files.ts";
import { note, print, printJson, tell } from "../terminal.ts";
import { addressCounts, counted, grouped, printTable, showProblem } from "../views.ts";
import {
  CHANGE_FLAGS,
  changeQuery,
  IF_MATCH_FLAG,
  ifMatchOf,
  printDryRun,
  reportChange,
  showWarnings,
  SKIP_UNCHANGED_FLAG,
} from "./changes.ts";
import { connect, TIMEOUT_FLAG, withProblemsLocated } from "./gateway.ts";

function contentsOf(list: ListSize): string {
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
  for (const { name, feed, warnings } of lists) {
    for (const { code, message } of warnings) if (code.startsWith("wide")) note(message);
    if (feed?.lastError) note(`${name}: ${feed.lastError.message}`);
    if (!feed?.held) continue;
    const command = `ipgate list accept ${name} --if-match ${feed.held.previewTag}`;
    note(`${name}: a download is held (${contentsOf(feed.held)}). "${command}" puts it in force.`);
    showWarnings(feed.held.warnings);
  }
}

const upload: Command = {
  name: "list upload",
  operands: "NAME FILE",
  summary: "Upload a list file of any format",
  flags: {
    ...LIST_FLAGS,
    "allow-empty": { help: "Accept a file with no entries" },
    ...SKIP_UNCHANGED_FLAG,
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
      "skip-problems": args.switch("skip-problems"),
      "allow-empty": args.switch("allow-empty"),
      "skip-unchanged": args.switch("skip-unchanged"),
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

const refresh: Command = {
  name: "list refresh",
  operands: "NAME",
  summary: "Fetch a feed now",
  flags: TIMEOUT_FLAG,
  examples: ["ipgate list refresh firehol"],

  async run(args) {
    return reportFeed(args, await connect(args).refreshFeed(args.operands[0]));
  },
};

const accept: Command = {
  name: "list accept",
  operands: "NAME",
  summary: "Put a feed's held download in force",
  details: "A later download may replace the one that you saw. --if-match guards against that.",
  flags: {
    "dry-run": { help: "Describe the held download, and stop" },
    ...IF_MATCH_FLAG,
    ...TIMEOUT_FLAG,
  },
  examples: ["ipgate list accept firehol --dry-run", "ipgate list accept firehol"],

  async run(args) {
    const [gateway, [name]] = [connect(args), args.operands];
    if (!args.has("dry-run")) {
      return reportFeed(args, await gateway.acceptFeed(name, { ifMatch: ifMatchOf(args) }));
    }
    const list = (await gateway.lists()).lists.find((list) => list.name === name);
    const held = list?.feed?.held;
    if (!held) throw new CommandError("not-found", `No feed named ${name} has a held download.`);
    if (args.json) {
      printJson({ dryRun: true, list, warnings: held.warnings, previewTag: held.previewTag });
    } else {
      showWarnings(held.warnings);
      print(`${name} would go from ${contentsOf(list)}, to ${contentsOf(held)}.`);
      printDryRun(held.previewTag);
    }
    return findingIf(held.warnings.length > 0);
  },
};

function reportFeed(args: Arguments, answer: FeedChange): ExitCode {
  if (args.json) {
    printJson(answer);
  } else {
    showWarnings(answer.warnings);
    const state = answer.changed ? "has changed" : "is unchanged";
    print(`${answer.list.name} ${state}: ${contentsOf(answer.list)}.`);
  }
  return EXIT.success;
}

export const LIST_COMMANDS: readonly Command[] = [list, upload, download, remove, refresh, accept];
