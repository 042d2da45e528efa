// RouterOS scripts and exports: address lists, and firewall rules that match addresses.

import { refuseOptions } from "../ledger/filter.ts";
import { findAddresses } from "../ledger/find_addresses.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ListOptions } from "../options.ts";
import { type Cutter, type Line, type LineReader, type ListRecord, remark } from "../record.ts";
import { type Match, recordOfRule } from "./firewall_rule.ts";
import { actionOf, continuedLines } from "./statements.ts";

const TELLING =
  /^\s*(?::do\s*\{\s*)?(?:\/ ?(?:ip|ipv6|interface)[ /][a-z]|add\s(?=.*\blist=)(?=.*\baddress=))/i;
const MENU =
  /(?:^|[\s{[;])\/ ?([a-z][a-z\d/ -]*?)(?=\s*$|[ /](?:add|set|remove|find|print|info)\b)/i;
const COMMAND = /(?:^|[\s{;/])(add|set|remove|disable)\s/i;
const PARAMETER = /(?<![\w-])([\w-]+)=("(?:[^"\\]|\\.)*"|[^\s;{}[\]]*)/g;

export function isMikrotikLine(text: string): boolean {
  return TELLING.test(text);
}

export class MikrotikReader implements LineReader {
  readonly #ledger: Ledger;
  /** The menu that commands without one of their own belong to. */
  #menu = "ip firewall address-list";

  constructor(options: ListOptions, ledger: Ledger) {
    refuseOptions(options, ["column", "minScore"], "mikrotik");
    ledger.useColumns(["list", "comment"]);
    this.#ledger = ledger;
  }

  cutter(emit: (statement: Line) => void): Cutter {
    return continuedLines(({ text, number }) => {
      const commands = text.includes(";")
        ? text.match(/(?:(?<!\\)"(?:[^"\\]|\\.)*"|[^;])+/g)
        : [text];
      for (const command of commands ?? []) emit({ text: command, number });
    }, true);
  }

  read({ text }: Line): ListRecord | undefined {
    const code = text.replace(/(?<!\\)"(?:[^"\\]|\\.)*"/g, (quoted) => "_".repeat(quoted.length));
    const ownMenu = MENU.exec(code.slice(0, 500))?.[1].replace(/[/ ]+/g, " ").trim().toLowerCase();
    const command = COMMAND.exec(code);
    if (ownMenu && !command && !/^log|[[=_]/.test(ownMenu + code)) this.#menu = ownMenu;
    if (!command) {
      return /(?:^|\{)\s*[:/](?:log|put)\b/i.test(code) ? remark("a message", text) : undefined;
    }
    const menu = ownMenu ?? this.#menu;
    const isList = menu.endsWith("address-list");
    if (!isList && !/firewall (?:filter|raw)$/.test(menu)) return remark(`/${menu}`, text);
    if (command[1].toLowerCase() !== "add") {
      return findAddresses(text).length > 0 ? { entries: [], isNegated: true } : undefined;
    }
    const parameters = new Map(
      Array.from(text.slice(command.index).matchAll(PARAMETER), ([, name, value]) => {
        return [name.toLowerCase(), value.replace(/^"|"$/g, "")];
      }).reverse() as [string, string][],
    );
    if (/^(?:yes|true)$/i.test(parameters.get("disabled") ?? "")) {
      return remark("a disabled entry", text);
    }
    return isList ? readEntry(parameters) : this.#readRule(parameters, text);
  }

  #readRule(parameters: Map<string, string>, text: string): ListRecord {
    const given = parameters.get("action") ?? "accept";
    const target = /^(?:log|passthrough|add-\w+-to-address-list)$/i.test(given) ? "" : given;
    for (const [prefix, side] of [["src", "source"], ["dst", "destination"]] as const) {
      const list = parameters.get(`${prefix}-address-list`);
      const action = actionOf(target);
      if (!list || action !== "allow" && action !== "deny") continue;
      const opposite = action === "deny" ? "allow" : "deny";
      const role = { action: list.startsWith("!") ? opposite : action, side };
      this.#ledger.groups.assign(list.replace("!", ""), role);
    }
    const matchOf = (value?: string): Match | undefined =>
      value ? { addresses: [value.replace("!", "")], isNegated: value.startsWith("!") } : undefined;
    const record = recordOfRule({
      chain: parameters.get("chain") ?? "",
      target,
      source: matchOf(parameters.get("src-address")),
      destination: matchOf(parameters.get("dst-address")),
      port: parameters.get("dst-port"),
      text,
    }, this.#ledger);
    return { ...record, cells: record.cells && ["", parameters.get("comment") ?? ""] };
  }
}

/** RouterOS takes any start of a parameter's name, and large feeds shorten them. */
function readEntry(parameters: Map<string, string>): ListRecord {
  const valueOf = (name: string) =>
    [...parameters].find(([given]) => name.startsWith(given))?.[1] ?? "";
  const [list, comment] = [valueOf("list"), valueOf("comment")];
  return {
    entries: [valueOf("address")],
    group: list,
    cells: [list, comment],
    omitted: `${list} ${comment}`,
  };
}
