// nginx's variables: those of the request, and those that `geo`, `map` and `set` give values to.

import { quote } from "../../common/quote.ts";
import { and, type Condition, not, REDIRECTED } from "../conditions/condition.ts";
import { pathsLike } from "../conditions/paths.ts";
import { escapeRegex } from "../conditions/regex_text.ts";
import { descendants, type Directive, textsOf } from "../server/directive.ts";
import { fileTest, type ServerTranslation, unknown } from "../server/server_translation.ts";
import {
  always,
  assign,
  type Comparison,
  joinVariables,
  opaque,
  RequestValues,
  type Variable,
} from "../server/variables.ts";
import { MAX_BLOCK_DEPTH, type Place } from "../translation.ts";
import { readGeo } from "./geo.ts";

/** The variables that `set` has given a value so far. */
export type Assigned = ReadonlyMap<string, Variable>;

const REFERENCE = /(\$\{\w+\}|\$\w+)/;

export function variableName(reference: string): string {
  return reference.replace(/[${}]/g, "").toLowerCase();
}

export class Variables {
  readonly #translation: ServerTranslation;
  readonly #values: RequestValues;
  readonly #tables = new Map<string, Directive>();
  readonly #known = new Map<string, Variable>();
  readonly #settable: ReadonlySet<string>;
  #depth = 0;

  /** `settable` names the variables that some `set` assigns. Until then they are empty. */
  constructor(tables: readonly Directive[], settable: string[], translation: ServerTranslation) {
    this.#translation = translation;
    this.#values = new RequestValues(translation);
    this.#settable = new Set(settable);
    for (const table of tables) this.#tables.set(variableName(textsOf(table).at(-1) ?? ""), table);
    // Reading them now reports each one that tests the address and is never used to refuse.
    for (const [name, table] of this.#tables) {
      if (table.name === "geo" || /remote_addr/.test(textsOf(table)[0])) this.#get(name, new Map());
    }
  }

  /** The value of text with variables in it. */
  expand(template: string, assigned: Assigned): Variable {
    const parts = template.split(REFERENCE).map((part, at) =>
      at % 2 ? this.#get(variableName(part), assigned) : always(part)
    );
    const given = parts.filter(([[, value], other]) => other || value !== "");
    return given.length > 0 ? joinVariables(given, template) : always("");
  }

  /** What a location sets is still there in the one that it redirects to, and is not followed. */
  afterRedirects(assigned: Assigned, server: Directive): Assigned {
    const values = new Map(assigned);
    const locations = server.children!.filter(({ name }) => name === "location");
    const sets = descendants(locations).filter(({ name }) => name === "set");
    for (const name of new Set(sets.map((set) => variableName(textsOf(set)[0] ?? "")))) {
      values.set(name, assign(this.#get(name, assigned), REDIRECTED, always(opaque(`$${name}`))));
    }
    return values;
  }

  isMap(reference: string): boolean {
    return this.#tables.get(variableName(reference))?.name === "map";
  }

  /** The condition of an `if`. */
  readCondition(place: Directive, assigned: Assigned): Condition {
    const words = textsOf(place);
    const isEnclosed = words[0]?.startsWith("(") && words.at(-1)!.endsWith(")");
    if (isEnclosed) {
      words[0] = words[0].slice(1);
      words.push(words.pop()!.slice(0, -1));
      if (words[0] === "") words.shift();
      if (words.at(-1) === "") words.pop();
    }
    const [left = "", operator, right] = words;
    const negatedIf = (word: string, test: Condition): Condition =>
      word[0] === "!" ? not(test) : test;
    if (isEnclosed && /^!?-[fdex]$/.test(left) && words.length === 2) {
      const isRequested = /^(\$request_filename|\$document_root\$(uri|fastcgi_script_name))$/.test(
        operator,
      );
      const isFolder = !operator.endsWith("script_name") && pathsLike([["", "/"]]);
      const exists = left.endsWith("d") ? isFolder : left.endsWith("f") ? not(isFolder) : true;
      return negatedIf(left, fileTest(place, isRequested && exists));
    }
    const isWellFormed = words.length === 1 ||
      (words.length === 3 && /^(!?=|!?~\*?)$/.test(operator));
    if (!isEnclosed || !left.startsWith("$") || !isWellFormed) {
      this.#translation.problem(
        place,
        "syntax",
        `${quote(textsOf(place).join(" "))} is not a condition`,
      );
      return false;
    }
    const compare = (comparison: Omit<Comparison, "place">): Condition =>
      this.#values.compare(this.expand(left, assigned), { place, ...comparison });
    if (!operator) return not(compare({ text: "^0?$", isRegex: true }));
    const isRegex = operator.includes("~");
    if (!isRegex && REFERENCE.test(right)) {
      return unknown(
        place,
        "This compares two variables, which rules cannot. Keep it on the origin",
      );
    }
    return negatedIf(
      operator,
      compare({ text: right, isRegex, ignoreCase: operator.endsWith("*") }),
    );
  }

  #get(name: string, assigned: Assigned): Variable {
    const known = assigned.get(name) ?? this.#known.get(name);
    if (known) return known;
    const table = this.#tables.get(name);
    if (!table) return always(this.#ofRequest(name));
    // A map that needs its own value, or a long chain of them, is not followed.
    this.#known.set(name, always(opaque(`$${name}`)));
    if (this.#depth < MAX_BLOCK_DEPTH) {
      this.#depth++;
      const isGeo = table.name === "geo";
      this.#known.set(
        name,
        isGeo ? readGeo(table, this.#values, this.#translation) : this.#readMap(table),
      );
      this.#depth--;
    }
    return this.#known.get(name)!;
  }

  #ofRequest(name: string): Variable[number][1] {
    const values = this.#values;
    if (name === "remote_addr") return values.address;
    if (name === "uri" || name === "document_uri") return values.path;
    if (name === "request_uri") return (comparison) => values.sentPath(comparison);
    if (name === "request_method") return values.method;
    if (name === "host" || name === "http_host") return values.host;
    // A map is worked out where it is first used, which may be before or after a `set`.
    if (
      this.#settable.has(name) && this.#depth === 0 && !/^(args$|arg_|http_|limit_rate)/.test(name)
    ) return "";
    return opaque(`$${name}`, { isScheme: /^(scheme|https|server_port|ssl_protocol)$/.test(name) });
  }

  /** Exact keys go first, then host wildcards, longest first, and then patterns as written. */
  #readMap(directive: Directive): Variable {
    const lines = directive.children!;
    const [template] = textsOf(directive);
    if (lines.some(({ name }) => name === "include")) return always(opaque(textsOf(directive)[1]));
    const source = this.expand(template ?? "", new Map());
    const hasWildcards = lines.some(({ name }) => name === "hostnames");
    const rows = lines.filter(({ args }) => args.length > 0).map((line) => {
      const { rank, comparison } = readKey(directive, line.name, hasWildcards);
      const when = !comparison || this.#values.compare(source, comparison);
      return { rank, when, value: this.expand(line.args[0].text, new Map()) };
    });
    const cases = rows.sort((a, b) => a.rank - b.rank)
      .flatMap(({ when, value }) =>
        value.map(([also, result]) => [and(when, also), result] as const)
      );
    return [...cases, [true, ""]];
  }
}

function readKey(
  place: Place,
  key: string,
  hasWildcards: boolean,
): { rank: number; comparison?: Comparison } {
  if (key === "default") return { rank: 4 };
  const [, flag, pattern] = /^~(\*?)(.*)$/s.exec(key) ?? [];
  if (pattern !== undefined) {
    return {
      rank: 3,
      comparison: { place, text: pattern, isRegex: true, ignoreCase: flag === "*" },
    };
  }
  if (!hasWildcards || !/^\*?\.|\.\*$/.test(key)) {
    return { rank: 0, comparison: { place, text: key.replace(/^\\/, ""), ignoreCase: true } };
  }
  const text = `^${escapeRegex(key).replace("\\*", ".*").replace(/^\\\./, "(.*\\.)?")}$`;
  const rank = (key.endsWith("*") ? 2 : 1) + 1 / (key.length + 1);
  return { rank, comparison: { place, text, isRegex: true, ignoreCase: true } };
}
