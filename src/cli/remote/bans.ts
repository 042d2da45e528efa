import { MIB } from "../../common/bounded_body.ts";
import { IPSet } from "../../../mod.ts";
import type { AdminClient, BansAdded, BansLifted, BanView } from "../../api/mod.ts";
import { clientKey, isClientAddress } from "../../gate/client/clients.ts";
import { DEFAULT_IPV6_PREFIX } from "../../policy/model.ts";
import { type Arguments, type Command, EXIT, findingIf } from "../command.ts";
import { usageError } from "../errors.ts";
import { nameOf, readBytes } from "../files.ts";
import { note, print, printJson } from "../terminal.ts";
import { counted, grouped, printTable } from "../views.ts";
import { IF_MATCH_FLAG, ifMatchOf, printDryRun, showWarnings } from "./changes.ts";
import { connect, type Locate, TIMEOUT_FLAG, withProblemsLocated } from "./gateway.ts";

const BANS_PER_PAGE = 10_000;
const MAX_INPUT_BYTES = 32 * MIB;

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
    "keep-longer": { help: "Never shorten a ban that is already there" },
    note: { value: "TEXT", help: "Say why" },
    search: {
      value: "TEXT",
      help: "Show only the bans that hold this text, or cover this address",
    },
    source: { value: "SOURCE", help: "Show only the bans that are by an operator, or automatic" },
    ...TIMEOUT_FLAG,
  },
  examples: [
    "ipgate ban 203.0.113.9 --expires 2h --note scraper",
    "ipgate ban - --expires 7d < abuse.txt",
    "ipgate ban --search scraper",
  ],

  async run(args) {
    if (args.operands.length === 0) {
      if (["expires", "note", "keep-longer"].some((flag) => args.has(flag))) {
        throw usageError("ADDRESS is missing.");
      }
      await showBans(args);
      return EXIT.success;
    }
    const filter = ["search", "source"].find((flag) => args.has(flag));
    if (filter) throw usageError(`Give either addresses to ban, or --${filter}.`);
    const gateway = connect(args);
    const { body, locate } = await entriesOf(args);
    const query = {
      expires: args.text("expires"),
      note: args.text("note"),
      "keep-longer": args.switch("keep-longer"),
    };
    const answer = await withProblemsLocated(gateway.ban(body, query), locate);
    if (args.json) printJson(answer);
    else printAdded(answer, args.operands);
    return EXIT.success;
  },
};

function printAdded({ added, updated, kept, total, warnings }: BansAdded, entries: string[]): void {
  showWarnings(warnings);
  const left = kept ? `, and left ${counted(kept, "longer ban")} alone` : "";
  print(
    `Added ${counted(added, "ban")} and updated ${grouped(updated)}${left}; ${
      grouped(total)
    } in force.`,
  );
  const block = entries.filter(isClientAddress).map((ip) => clientKey(ip, DEFAULT_IPV6_PREFIX))
    .find((client) => client.includes("/"));
  if (block) {
    note(`An IPv6 client can use any address of its /64. To cover them all, ban ${block}.`);
  }
}

export const unban: Command = {
  name: "unban",
  operands: "[ADDRESS...]",
  summary: "Lift bans",
  details: 'With "-" as the address, standard input holds one a line.\n' +
    "The exit code is 1 if one was not a ban, or another ban still covers it.",
  flags: {
    "split": { help: "Also cut the address out of wider bans, the rest of which stay" },
    "by": { value: "NAME", help: "Lift a ban only if the token of this name made it" },
    "all": { help: "Lift every ban" },
    "dry-run": { help: "Show what would be lifted, and stop" },
    ...IF_MATCH_FLAG,
    ...TIMEOUT_FLAG,
  },
  examples: ["ipgate unban 203.0.113.9", "ipgate unban 203.0.113.9 --split", "ipgate unban --all"],

  async run(args) {
    if (args.has("all") === args.operands.length > 0) {
      throw usageError("Give either addresses or --all.");
    }
    args.atMostOne("all", "split", "by");
    const gateway = connect(args);
    const query = { "dry-run": args.switch("dry-run"), "ifMatch": ifMatchOf(args) };
    let answer: BansLifted;
    if (args.has("all")) {
      answer = await gateway.unban(undefined, { ...query, all: true });
    } else if (args.has("by")) {
      const own = await bansBy(gateway, args.text("by")!, args.operands);
      if (own.length === 0) {
        if (args.json) printJson({ removed: 0, missing: args.operands, stillBanned: [] });
        else print(`Lifted 0 bans: ${args.text("by")} made no such ban that is still in force.`);
        return EXIT.success;
      }
      answer = await gateway.unban(JSON.stringify(own), { ...query, explain: true });
    } else {
      const { body, locate } = await entriesOf(args);
      const call = gateway.unban(body, { ...query, explain: true, split: args.switch("split") });
      answer = await withProblemsLocated(call, locate);
    }
    if (args.json) printJson(answer);
    else printLifted(answer);
    // With --by, the bans of others are meant to stay.
    return findingIf(!args.has("by") && answer.missing.length + answer.stillBanned.length > 0);
  },
};

/** Those of the entries that are bans which one token made. */
async function bansBy(gateway: AdminClient, by: string, entries: string[]): Promise<string[]> {
  if (entries.includes("-")) throw usageError('--by takes addresses, not "-".');
  const own: string[] = [];
  for (const entry of entries) {
    const { bans } = await gateway.bans({ covering: entry });
    const isSame = (ban: BanView): boolean => IPSet.from(ban.ip).equals(IPSet.from(entry));
    if (bans.some((ban) => ban.by === by && isSame(ban))) own.push(entry);
  }
  return own;
}

function printLifted(answer: BansLifted): void {
  const { removed, missing, stillBanned, coveredBy = [], split = [], total, dryRun } = answer;
  showWarnings(answer.warnings);
  for (const entry of missing) note(`There was no ban of exactly ${entry}.`);
  for (const entry of stillBanned) note(`Another ban still covers ${entry}, wholly or in part.`);
  for (const ban of coveredBy) note(`Still banned: ${describeBan(ban)}`);
  if (coveredBy.length > 0) {
    note("Lift that too or, to free only your address from it, add --split.");
  }
  for (const { ip, into } of split) {
    print(`${ip} ${dryRun ? "would leave" : "leaves"} ${into.join(" ") || "nothing"} banned.`);
  }
  if (!dryRun) return print(`Lifted ${counted(removed, "ban")}; ${grouped(total)} in force.`);
  print(`This would lift ${counted(removed, "ban")}.`);
  printDryRun(answer.previewTag);
}

export function describeBan(ban: BanView): string {
  const maker = ban.by ? `, by ${ban.by}` : "";
  const reason = reasonOf(ban);
  return `${ban.ip}, ${ban.expires ? `until ${ban.expires}` : "for good"}${maker}${
    reason && `: ${reason}`
  }`;
}

function reasonOf({ note, rule, evidence }: BanView): string {
  return [note, rule && `"${rule}"`, evidence].filter(Boolean).join(", ");
}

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
    const page = await gateway.bans({
      search: args.text("search"),
      source: args.oneOf("source", ["operator", "automatic"]),
      limit: BANS_PER_PAGE,
      offset,
    });
    for (const ban of page.bans) found.set(ban.ip, ban);
    total = page.bans.length === 0 ? 0 : page.total;
  }
  const bans = [...found.values()];
  if (args.json) return printJson({ total: bans.length, bans });
  if (bans.length === 0) {
    return print(
      args.has("search") || args.has("source") ? "No ban matches." : "There are no bans.",
    );
  }
  const rows = bans.map((ban) => {
    const maker = ban.rule ? "a rule" : ban.by ?? "";
    return [ban.ip, ban.created, ban.expires ?? "never", maker, reasonOf(ban)];
  });
  printTable([["ADDRESS", "SINCE", "EXPIRES", "BY", "NOTE"], ...rows]);
}
