import type { BanView } from "../../api/mod.ts";
import { type Arguments, type Command, EXIT, findingIf } from "../command.ts";
import { usageError } from "../errors.ts";
import { MEBIBYTE, nameOf, readBytes } from "../files.ts";
import { note, print, printJson } from "../terminal.ts";
import { counted, grouped, printTable } from "../views.ts";
import { showWarnings } from "./changes.ts";
import { connect, type Locate, TIMEOUT_FLAG, withProblemsLocated } from "./gateway.ts";

const BANS_PER_PAGE = 10_000;
const MAX_INPUT_BYTES = 32 * MEBIBYTE;

export const ban: Command = {
  name: "ban",
  operands: "[ADDRESS...]",
  summary: "Ban addresses, blocks or ranges; with none, show the bans",
  details: 'With "-" as the address, standard input holds one a line.',
  flags: {
    expires: {
      value: "WHEN",
      help: "A duration (90s, 15m, 2h, 7d), a time, or never (the default)",
    },
    note: { value: "TEXT", help: "Say why" },
    search: { value: "TEXT", help: "Show only the bans with this in their address or note" },
    ...TIMEOUT_FLAG,
  },
  examples: [
    "ipgate ban 203.0.113.9 --expires 2h --note scraper",
    "ipgate ban - --expires 7d < abuse.txt",
    "ipgate ban --search scraper",
  ],

  async run(args) {
    if (args.operands.length === 0) {
      if (args.has("expires") || args.has("note")) throw usageError("ADDRESS is missing.");
      await showBans(args);
      return EXIT.success;
    }
    if (args.has("search")) throw usageError("Give either addresses to ban, or --search.");
    const gateway = connect(args);
    const { body, locate } = await entriesOf(args);
    const query = { expires: args.text("expires"), note: args.text("note") };
    const answer = await withProblemsLocated(gateway.ban(body, query), locate);
    if (args.json) {
      printJson(answer);
    } else {
      const { added, updated, total, warnings } = answer;
      showWarnings(warnings);
      print(
        `Added ${counted(added, "ban")} and updated ${grouped(updated)}; ${
          grouped(total)
        } in force.`,
      );
    }
    return EXIT.success;
  },
};

export const unban: Command = {
  name: "unban",
  operands: "[ADDRESS...]",
  summary: "Lift bans",
  details: 'With "-" as the address, standard input holds one a line.\n' +
    "The exit code is 1 if one was not a ban, or another ban still covers it.",
  flags: { all: { help: "Lift every ban" }, ...TIMEOUT_FLAG },
  examples: ["ipgate unban 203.0.113.9", "ipgate unban --all"],

  async run(args) {
    if (args.has("all") === args.operands.length > 0) {
      throw usageError("Give either addresses or --all.");
    }
    const gateway = connect(args);
    const { body, locate } = await entriesOf(args);
    const call = args.has("all") ? gateway.unban(undefined, { all: true }) : gateway.unban(body);
    const answer = await withProblemsLocated(call, locate);
    const { removed, missing, stillBanned, total } = answer;
    if (args.json) {
      printJson(answer);
    } else {
      for (const entry of missing) note(`There was no ban of exactly ${entry}.`);
      for (const entry of stillBanned) {
        note(`Another ban still covers ${entry}, wholly or in part.`);
      }
      print(`Lifted ${counted(removed, "ban")}; ${grouped(total)} in force.`);
    }
    return findingIf(missing.length + stillBanned.length > 0);
  },
};

async function entriesOf({ operands }: Arguments): Promise<{ body: BodyInit; locate: Locate }> {
  if (!operands.includes("-")) {
    return { body: JSON.stringify(operands), locate: ({ message }) => ({ message }) };
  }
  if (operands.length > 1) throw usageError('Give either addresses or "-".');
  const body = await readBytes("-", MAX_INPUT_BYTES);
  return { body, locate: (problem) => ({ file: nameOf("-"), ...problem }) };
}

async function showBans(args: Arguments): Promise<void> {
  const gateway = connect(args);
  // Keyed by address, because a ban added meanwhile shifts the pages and repeats a row.
  const found = new Map<string, BanView>();
  for (let offset = 0, total = 1; offset < total; offset += BANS_PER_PAGE) {
    const page = await gateway.bans({ search: args.text("search"), limit: BANS_PER_PAGE, offset });
    for (const ban of page.bans) found.set(ban.ip, ban);
    total = page.bans.length === 0 ? 0 : page.total;
  }
  const bans = [...found.values()];
  if (args.json) return printJson({ total: bans.length, bans });
  if (bans.length === 0) {
    return print(args.has("search") ? "No ban matches." : "There are no bans.");
  }
  const rows = bans.map((
    { ip, created, expires, note },
  ) => [ip, created, expires ?? "never", note]);
  printTable([["ADDRESS", "SINCE", "EXPIRES", "NOTE"], ...rows]);
}
