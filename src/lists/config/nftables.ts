// nftables: sets, maps, `define`, `add element`, and rules that match addresses.

import { refuse } from "../errors.ts";
import { normalizeText } from "../free_text.ts";
import { refuseOptions } from "../ledger/filter.ts";
import { findAddresses } from "../ledger/find_addresses.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ListOptions } from "../options.ts";
import { type Cutter, type Line, type LineReader, type ListRecord, problem } from "../record.ts";
import { type Match, recordOfRule, RULE_COLUMNS } from "./firewall_rule.ts";
import { actionOf, joined, withoutHashComment } from "./statements.ts";

const TELLING =
  /^\s*(?:table\s+(?:(?:ip6?|inet|netdev|bridge|arp)\s+)?[\w-]+\s*\{|(?:set|map)\s+[\w.-]+\s*\{|(?:re)?define\s+\w+\s*=|elements\s*=\s*\{|flush\s+ruleset|(?:(?:sudo\s+)?nft\s+['"]?)?(?:add|insert|create)\s+(?:element\s.*\{|rule\s.*[sd]addr\s|(?:table|set)\s+(?:ip6?|inet|netdev)\s))/i;
const TOKEN = /"[^"]*"|[{};,]|[^"{};,]+|"/g;
const OPENS_BLOCK =
  /(?:^|\s)(table|chain|set|map|flowtable|counter|quota|limit|ct \w+)\s+(?:\S+\s+){0,2}?(\S+)$/i;
const OPENS_ELEMENTS =
  /^elements\s*=$|^(?:re)?define\s+(\w+)\s*=$|(?:^|\s)(add|create|delete|destroy)\s+element\s+(?:\S+\s+){0,2}?(\S+)$/i;
/** Not a MAC address, a set's type, or the key of a meter. */
const MATCH = /(?<!(?:typeof|\{) )\bip6? ([sd])addr\s+(!=\s*|ne\s+|==\s*|eq\s+)?(\{[^}]*\}|\S+)/gi;
const VERDICT =
  /\b(?:accept|drop|reject|return|masquerade|[sd]nat|redirect|tproxy|queue|notrack|(?:jump|goto)\s+[\w-]+|mark set)\b/i;

export function isNftablesLine(text: string): boolean {
  return TELLING.test(text);
}

export class NftablesReader implements LineReader {
  readonly #ledger: Ledger;
  /** The names of the tables, chains and sets that are open. */
  readonly #blocks: string[] = [];
  /** The set whose elements are being listed. */
  #elements: { set: string; areRemoved: boolean } | undefined;
  /** Whether the open set holds something else, such as ports or interfaces. */
  #holdsOtherThings = false;

  constructor(options: ListOptions, ledger: Ledger) {
    refuseOptions(options, ["column", "minScore"], "nftables");
    ledger.useColumns(RULE_COLUMNS);
    this.#ledger = ledger;
  }

  /** Each element of a set is a statement, so that a set of any size takes no memory. */
  cutter(emit: (statement: Line) => void): Cutter {
    let held: Line | undefined;
    /** Braces that are open within a rule. */
    let depth = 0;
    const end = () => {
      if (held) emit(held);
      held = undefined;
    };
    const take = (token: string, number: number) => {
      if (depth === 0) {
        const head = held?.text.trim() ?? "";
        if (token === "{" && !this.#elements && this.#open(head)) return void (held = undefined);
        if (token === ";" || token === "," && this.#elements) return end();
        if (token === "}") return end(), this.#close();
      }
      depth += token === "{" ? 1 : token === "}" ? -1 : 0;
      if (held) held = joined(held, token);
      else if (token.trim() !== "") held = { text: token, number };
    };
    return {
      push: ({ text, number }) => {
        const code = withoutQuotedCommand(withoutHashComment(text).trimEnd());
        const continues = code.endsWith("\\");
        for (const token of (continues ? code.slice(0, -1) : code).match(TOKEN) ?? []) {
          take(token, number);
        }
        if (continues || depth > 0 || held?.text.trimEnd().endsWith("=")) take(" ", number);
        else end();
      },
      flush: () => {
        end();
        if (depth > 0 || this.#elements || this.#blocks.length > 0) {
          refuse("damaged", 'it is cut short: a "{" is never closed');
        }
      },
    };
  }

  read({ text }: Line): ListRecord | undefined {
    const statement = normalizeText(text);
    if (this.#elements) return this.#readElement(statement, this.#elements);
    const [, name, value] = /^(?:re)?define (\w+) ?= ?(.*)/i.exec(statement) ?? [];
    if (name) {
      return findAddresses(value).length > 0 ? { entries: [value], group: name } : undefined;
    }
    if (/^type(?:of)? /i.test(statement)) {
      this.#holdsOtherThings = !/^\w+ (?:ipv[46]_addr|ip6? [sd]addr)/i.test(statement);
    }
    if (/^include /i.test(statement)) return problem("the file that it includes is not read");
    return this.#readRule(statement);
  }

  /** Opens a block or a list of elements. Gives false for the braces of a rule. */
  #open(head: string): boolean {
    if (head.length > 500 || findAddresses(head).length > 0) return false;
    const elements = OPENS_ELEMENTS.exec(head);
    if (elements) {
      const [, variable, command = "", target] = elements;
      const set = variable ?? target ?? this.#blocks.at(-1) ?? "elements";
      this.#elements = { set, areRemoved: /^de/i.test(command) };
      // Without a type, only the elements themselves tell what the set holds.
      if (variable ?? target) this.#holdsOtherThings = true;
      return true;
    }
    const name = /\s(?:vmap|[sd]addr|rule|to|[sd]port)(?:\s|$)/i.test(head)
      ? undefined
      : OPENS_BLOCK.exec(head)?.[2];
    if (name === undefined) return false;
    if (this.#blocks.push(name) > 64) refuse("limit", "it nests more than 64 deep");
    this.#holdsOtherThings = false;
    return true;
  }

  #close(): void {
    if (this.#elements) this.#elements = undefined;
    else this.#blocks.pop();
  }

  /** `192.0.2.1 timeout 1h comment "…"`, `192.0.2.1 . 22`, or in a map `192.0.2.1 : drop`. */
  #readElement(
    text: string,
    { set, areRemoved }: { set: string; areRemoved: boolean },
  ): ListRecord | undefined {
    const [omitted = ""] = /comment "[^"]*"/i.exec(text) ?? [];
    const [key, value] = text.replace(omitted, "").split(/ : ?/);
    const [entry] = key.split(" ");
    // A variable's addresses are taken where it is defined.
    if (entry.startsWith("$")) return undefined;
    if (this.#holdsOtherThings && !/^\d+\.\d|::/.test(entry) && findAddresses(entry).length === 0) {
      return undefined;
    }
    const verdict = VERDICT.exec(value ?? "")?.[0];
    const group = verdict ? `${set}.${verdict}` : set;
    if (verdict) this.#ledger.groups.assign(group, { action: actionOf(verdict) });
    const fields = [{ name: "value", value: verdict ? "" : value ?? "" }];
    return {
      entries: [entry],
      group,
      fields,
      omitted,
      isNegated: areRemoved,
      cells: ["", verdict ?? "", ""],
    };
  }

  #readRule(text: string): ListRecord | undefined {
    const code = text.replace(/"[^"]*"/g, '""');
    if (/\bvmap\b|addr [.&] /i.test(code)) return undefined;
    const target = VERDICT.exec(code)?.[0] ?? "";
    const matches: Partial<Record<"source" | "destination", Match>> = {};
    for (const [, letter, operator = "", operand] of code.matchAll(MATCH)) {
      const side = /s/i.test(letter) ? "source" : "destination";
      const isNegated = /^(?:!|ne)/i.test(operator);
      const values = operand.match(/[^\s{},]+/g) ?? [];
      for (const name of values.filter((value) => target !== "" && /^[@$]/.test(value))) {
        const action = actionOf(target);
        const opposite = action === "deny"
          ? "allow"
          : action === "allow"
          ? "deny"
          : `not ${action}`;
        this.#ledger.groups.assign(name.slice(1), { action: isNegated ? opposite : action, side });
      }
      const addresses = values.filter((value) => !/^[@$]/.test(value));
      if (addresses.length > 0) matches[side] ??= { addresses, isNegated };
    }
    if (!matches.source && !matches.destination) {
      return /nat|redirect|tproxy/i.test(target) ? { entries: [], omitted: text } : undefined;
    }
    const chain = /\brule (?:(?:ip6?|inet|netdev|bridge) )?\S+ (\S+)/i.exec(code)?.[1] ??
      this.#blocks.at(-1) ?? "";
    const port = /\bdport (\{[^}]*\}|\S+)/i.exec(code)?.[1];
    const record = recordOfRule({ chain, target, ...matches, port, text }, this.#ledger);
    return /\b(?:delete|destroy) rule\b/i.test(code) ? { ...record, isNegated: true } : record;
  }
}

/** A shell script quotes or escapes the braces of an `nft` command. */
function withoutQuotedCommand(text: string): string {
  if (!/^\s*(?:sudo\s+)?nft\s/i.test(text)) return text;
  return text.replace(/'|\\(?=[{};])|"(?=\{|add |insert )|(?<=\})"/g, "");
}
