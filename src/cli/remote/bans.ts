import type { Warning } from "../../../mod.ts";
import { type Arguments, type Command, EXIT, findingIf } from "../command.ts";
import { usageError } from "../errors.ts";
import { MEBIBYTE, nameOf, readBytes } from "../files.ts";
import { note, print, printJson } from "../terminal.ts";
import { counted, grouped, printTable } from "../views.ts";
import { showWarnings } from "./changes.ts";
import { type Call, Gateway, TIMEOUT_FLAG } from "./gateway.ts";

const PAGE = 10_000;
const MAX_INPUT_BYTES = 32 * MEBIBYTE;

interface Ban {
  readonly ip: string;
  readonly expires: string | null;
  readonly note: string;
  readonly created: string;
}

interface Added {
  readonly added: number;
  readonly updated: number;
  readonly total: number;
  readonly warnings: Warning[];
}

interface Removed {
  readonly removed: number;
  readonly missing: string[];
  readonly stillBanned: string[];
  readonly total: number;
}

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
    const answer = await new Gateway(args)
      .json<Added>("POST /bans", "added", { flags: ["expires", "note"], ...await entriesOf(args) });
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
    const gateway = new Gateway(args);
    const call = args.has("all") ? { flags: ["all"] } : await entriesOf(args);
    const answer = await gateway.json<Removed>("DELETE /bans", "removed", call);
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

async function entriesOf({ operands }: Arguments): Promise<Call> {
  if (!operands.includes("-")) {
    return { body: JSON.stringify(operands), locate: ({ message }) => ({ message }) };
  }
  if (operands.length > 1) throw usageError('Give either addresses or "-".');
  const body = await readBytes("-", MAX_INPUT_BYTES);
  return { body, locate: (problem) => ({ file: nameOf("-"), ...problem }) };
}

async function showBans(args: Arguments): Promise<void> {
  const gateway = new Gateway(args);
  // A ban that is added meanwhile moves the pages, so that another comes twice.
  const found = new Map<string, Ban>();
  for (let offset = 0, total = 1; offset < total; offset += PAGE) {
    const page = await gateway.json<{ total: number; bans: Ban[] }>("GET /bans", "bans", {
      flags: ["search"],
      query: { limit: String(PAGE), offset: String(offset) },
    });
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
