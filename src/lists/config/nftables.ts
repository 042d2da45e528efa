// nftables: sets, maps, `define`, `add element`, and rules that match addresses.

import { refuse } from "../errors.ts";
import { normalizeText } from "../free_text.ts";
import { refuseOptions } from "../ledger/filter.ts";
import { findAddresses } from "../ledger/find_addresses.ts";
import type { Role } from "../ledger/groups.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ListOptions } from "../options.ts";
import {
  type Cutter,
  type Line,
  type LineReader,
  type ListRecord,
  problem,
  remark,
} from "../record.ts";
import { resemblesAddress } from "../spelling.ts";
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
/** `ip saddr vmap {`, also with a port joined to the address. Its elements each have a verdict. */
const OPENS_VMAP = /\bip6? ([sd])addr(?: \. \w+ \w+)* vmap$/i;
/** `ip saddr . tcp dport { 192.0.2.1 . 22 }` */
const CONCATENATION =
  /\b(ip6? [sd]addr)(?: \. \w+ \w+){1,4} ((?:!= )?)(\{[^}]*\}|[@$]\S+|\S+(?: \. \S+)+)/gi;
const REMOVES = /\b(?:delete|destroy) rule\b/i;
const MASKED = /addr & (\S+) (?:(!= )|== )?([\da-f]+[.:]\S*)/gi;
const VERDICT =
  /\b(?:accept|drop|reject|return|masquerade|[sd]nat|redirect|tproxy|queue|notrack|(?:jump|goto)\s+[\w-]+|mark set)\b/i;

/** A list of elements, and for a rule's own map the side that it matches. */
interface Elements {
  readonly set: string;
  readonly areRemoved: boolean;
  readonly side?: Role["side"];
}

export function isNftablesLine(text: string): boolean {
  return TELLING.test(text);
}

export class NftablesReader implements LineReader {
  readonly #ledger: Ledger;
  /** The names of the tables, chains and sets that are open. */
  readonly #blocks: string[] = [];
  /** The set whose elements are being listed. */
  #elements: Elements | undefined;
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
    const letter = OPENS_VMAP.exec(normalizeText(head))?.[1];
    if (letter !== undefined) {
      const side = /s/i.test(letter) ? "source" : "destination";
      this.#elements = { set: this.#chainOf(head), areRemoved: REMOVES.test(head), side };
      this.#holdsOtherThings = false;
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
    { set, areRemoved, side }: Elements,
  ): ListRecord | undefined {
    const [omitted = ""] = /comment "[^"]*"/i.exec(text) ?? [];
    const [key, value] = text.replace(omitted, "").split(/ : ?/);
    const parts = key.split(" . ").map((part) => part.split(" ")[0]);
    const entry = parts.find(resemblesAddress) ?? parts[0];
    const verdict = VERDICT.exec(value ?? "")?.[0];
    // A variable's addresses are taken where it is defined.
    const isVariable = entry.startsWith("$");
    const group = isVariable ? entry.slice(1) : [set, verdict, side].filter(Boolean).join(".");
    if (verdict) this.#ledger.groups.assign(group, { action: actionOf(verdict), side });
    if (isVariable) return undefined;
    if (this.#holdsOtherThings && !/^\d+\.\d|::/.test(entry) && findAddresses(entry).length === 0) {
      return undefined;
    }
    const fields = [{ name: "value", value: verdict ? "" : value ?? "" }];
    return {
      entries: [entry],
      group,
      fields,
      omitted,
      isNegated: areRemoved,
      cells: [side ? set : "", verdict ?? "", ""],
    };
  }

  #readRule(text: string): ListRecord | undefined {
    const code = withPlainMatches(text.replace(/"[^"]*"/g, '""'));
    const target = VERDICT.exec(code)?.[0] ?? "";
    if (/nat\b/i.test(target) && /\bmap \{/i.test(code)) return remark("a translation", text);
    const verdicts = /\bvmap \{([^}]*)/i.exec(code)?.[1].match(RegExp(VERDICT, "gi")) ?? [];
    const hasOwnVerdicts = new Set(verdicts.map(actionOf)).size > 1 || /\bvmap @/i.test(code);
    if (hasOwnVerdicts || /addr (?:[.&]|vmap) /i.test(code)) {
      return undefined;
    }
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
    const chain = this.#chainOf(code);
    const port = /\bdport (\{[^}]*\}|\S+)/i.exec(code)?.[1];
    const record = recordOfRule({ chain, target, ...matches, port, text }, this.#ledger);
    if (REMOVES.test(code)) return { ...record, isNegated: true };
    return record;
  }

  #chainOf(rule: string): string {
    return /\brule (?:(?:ip6?|inet|netdev|bridge) )?\S+ (\S+)/i.exec(rule)?.[1] ??
      this.#blocks.at(-1) ?? "";
  }
}

/** Drops the ports that are joined to addresses, and writes `& mask == address` as a block. */
function withPlainMatches(code: string): string {
  return code.replace(MASKED, "addr $2$3/$1").replace(
    CONCATENATION,
    (_, match, operator, operand) => `${match} ${operator}${operand.replace(/ \. [^\s,}]+/g, "")}`,
  );
}

/** A shell script quotes or escapes the braces of an `nft` command. */
function withoutQuotedCommand(text: string): string {
  if (!/^\s*(?:sudo\s+)?nft\s/i.test(text)) return text;
  return text.replace(/'|\\(?=[{};])|"(?=\{|add |insert )|(?<=\})"/g, "");
}
