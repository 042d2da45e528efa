import type { Warning } from "../../../mod.ts";
import { quote } from "../../common/quote.ts";
import { type Arguments, type Command, EXIT, findingIf } from "../command.ts";
import { type Problem, usageError } from "../errors.ts";
import { nameOf, OUTPUT_FLAG, readBytes, writeText } from "../files.ts";
import { LIST_FLAGS, listOptionsOf, MAX_LIST_BYTES } from "../list_files.ts";
import { note, print, printJson, tell } from "../terminal.ts";
import { addressCounts, counted, grouped, printTable, showProblem } from "../views.ts";
import {
  type Change,
  CHANGE_FLAGS,
  CHANGE_PARAMETERS,
  reportChange,
  showWarnings,
} from "./changes.ts";
import { Gateway, TIMEOUT_FLAG } from "./gateway.ts";

interface List {
  readonly name: string;
  readonly inUse: boolean;
  readonly entries: number;
  readonly ipv4Count: string;
  readonly ipv6Count: string;
  readonly lastChange: string;
  readonly feed: {
    readonly lastError: { readonly message: string } | null;
    readonly held: { readonly entries: number } | null;
  } | null;
}

/** A name such as ".." would lead to another route. */
function pathOf({ operands: [name] }: Arguments): string {
  if (/^[a-z\d][\w.-]*$/i.test(name)) return `/lists/${name}`;
  throw usageError(
    `${quote(name)} is not the name of a list, which has letters, digits and "_-.".`,
  );
}

function contentsOf(list: List): string {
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
    const { lists } = await new Gateway(args).json<{ lists: List[] }>("GET /lists", "lists");
    if (args.json) printJson({ lists });
    else printLists(lists);
    return findingIf(lists.some(({ feed }) => feed?.lastError));
  },
};

function printLists(lists: List[]): void {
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
    const route = `PUT ${pathOf(args)}`;
    // A mistyped option is refused before the file is sent.
    listOptionsOf(args);
    const gateway = new Gateway(args);
    const [name, path] = args.operands;
    const locate = (problem: Problem): Problem => ({ file: nameOf(path), ...problem });
    const change = await gateway.json<Change & { list: List; problems: Problem[] }>(route, "list", {
      flags: [...CHANGE_PARAMETERS, ...Object.keys(LIST_FLAGS), "allow-empty"],
      body: await readBytes(path, MAX_LIST_BYTES),
      locate,
    });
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
    const { etag, text } = await new Gateway(args).download(pathOf(args), "text/plain");
    await writeText(args.json ? blocksAsJson(etag, text) : text, args.text("output"));
    return EXIT.success;
  },
};

async function* blocksAsJson(etag: unknown, text: AsyncIterable<string>): AsyncGenerator<string> {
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
    const change = await new Gateway(args)
      .json<Change>(`DELETE ${pathOf(args)}`, "etag", { flags: CHANGE_PARAMETERS });
    return reportChange(args, change, `Deleted ${args.operands[0]}.`);
  },
};

function feedCommand(action: string, summary: string): Command {
  return {
    name: `list ${action}`,
    operands: "NAME",
    summary,
    flags: TIMEOUT_FLAG,
    examples: [`ipgate list ${action} firehol`],

    async run(args) {
      const answer = await new Gateway(args)
        .json<{ changed: boolean; list: List; warnings: Warning[] }>(
          `POST ${pathOf(args)}/${action}`,
          "list",
        );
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
