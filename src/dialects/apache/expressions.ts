// Reads Apache's expressions, as in <If> and `Require expr`. A comparison that is not known here is
// an unknown, and so is an expression that cannot be parsed.

import { IPGateError } from "../../common/errors.ts";
import { quote } from "../../common/quote.ts";
import { and, anyOf, type Condition, not, or } from "../conditions/condition.ts";
import { printBlock } from "../literals.ts";
import { unknown } from "../server/server_translation.ts";
import { MAX_BLOCK_DEPTH, type Place, refuse } from "../translation.ts";
import { readAddresses } from "./clients.ts";
import type { Variables } from "./variables.ts";

const REGEX = /(?:m([#|!%,;:@])(.*?)\1|m?\/((?:\\.|[^\\/])*)\/)(i?)/y;
const WORD = /'([^']*)'|"([^"]*)"|(%\{[^}]*\}|\d+)|(\w+)\(\s*['"]?([^'")]*)['"]?\s*\)/y;

export function readExpression(text: string, place: Place, variables: Variables): Condition {
  try {
    return new ExpressionReader(text, place, variables).readWhole();
  } catch (error) {
    if (!(error instanceof IPGateError) || error.code !== "bad-expression") throw error;
    return unknown(place, `The expression ${quote(text)} is beyond rules. Keep it on the origin`);
  }
}

class ExpressionReader {
  readonly #text: string;
  readonly #place: Place;
  readonly #variables: Variables;
  #at = 0;

  constructor(text: string, place: Place, variables: Variables) {
    this.#text = text;
    this.#place = place;
    this.#variables = variables;
  }

  readWhole(): Condition {
    const condition = this.#readAlternatives(0);
    this.#expect(/$/y);
    return condition;
  }

  #readAlternatives(depth: number): Condition {
    let condition: Condition = false;
    do {
      let all = this.#readOperand(depth);
      while (this.#take(/&&|and\b/y)) all = and(all, this.#readOperand(depth));
      condition = or(condition, all);
    } while (this.#take(/\|\||or\b/y));
    return condition;
  }

  #readOperand(depth: number): Condition {
    if (depth > MAX_BLOCK_DEPTH) refuse("bad-expression", "Too deep");
    if (this.#take(/!|not\b/y)) return not(this.#readOperand(depth + 1));
    const constant = this.#take(/(true|false)\b/y);
    if (constant) return constant[0] === "true";
    if (this.#take(/-R\b/y)) return this.#addressIn(this.#readWord());
    const [, emptiness] = this.#take(/-([nz])\b/y) ?? [];
    if (emptiness) return this.#negatedIf(emptiness === "n", this.#equals(this.#readWord(), ""));
    if (!this.#take(/\(/y)) return this.#readComparison();
    const inner = this.#readAlternatives(depth + 1);
    this.#expect(/\)/y);
    return inner;
  }

  #readComparison(): Condition {
    const left = this.#readWord();
    const [operator] = this.#expect(/[=!]~|[=!]=|=|-ipmatch|-?in\b/y);
    const isNegated = operator.startsWith("!");
    if (operator.endsWith("=")) {
      return this.#negatedIf(isNegated, this.#equals(left, this.#readWord()));
    }
    if (operator.endsWith("~")) {
      const [, , delimited, slashed, flag] = this.#expect(REGEX);
      const comparison = {
        place: this.#place,
        text: delimited ?? slashed,
        isRegex: true,
        ignoreCase: flag === "i",
      };
      return this.#negatedIf(isNegated, this.#variables.compare(left, comparison));
    }
    if (operator === "-ipmatch") {
      if (!/^%\{(CONN_)?REMOTE_ADDR\}$/i.test(left)) refuse("bad-expression", "Not the client");
      return this.#addressIn(this.#readWord());
    }
    this.#expect(/\{/y);
    const members = [this.#equals(left, this.#readWord())];
    while (this.#take(/,/y)) members.push(this.#equals(left, this.#readWord()));
    this.#expect(/\}/y);
    return anyOf(members);
  }

  #negatedIf(isNegated: boolean, condition: Condition): Condition {
    return isNegated ? not(condition) : condition;
  }

  #equals(a: string, b: string): Condition {
    const [template, text] = b.includes("%{") ? [b, a] : [a, b];
    if (text.includes("%{")) refuse("bad-expression", "Two variables");
    return this.#variables.compare(template, { place: this.#place, text });
  }

  #addressIn(text: string): Condition {
    const { translation, values } = this.#variables;
    const block = translation.attempt(this.#place, () => readAddresses(text));
    return values.addressIn(
      block ? [printBlock(block, this.#place, translation)] : [],
      this.#place,
    );
  }

  /** A string, a variable or a function call, as text with variables in it. */
  #readWord(): string {
    const [, single, double, bare, name, argument] = this.#expect(WORD);
    return single ?? double ?? bare ?? `%{${name.replace(/^(reqenv|v)$/, "env")}:${argument}}`;
  }

  #take(token: RegExp): RegExpExecArray | null {
    while (/\s/.test(this.#text.charAt(this.#at))) this.#at++;
    token.lastIndex = this.#at;
    const match = token.exec(this.#text);
    if (match) this.#at = token.lastIndex;
    return match;
  }

  #expect(token: RegExp): RegExpExecArray {
    return this.#take(token) ?? refuse("bad-expression", "Unexpected text");
  }
}
