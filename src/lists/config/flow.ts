// Assignments, blocks and bracketed lists, as in Terraform, TOML, YAML's flow style and most
// programming languages. It reads literals, and evaluates nothing.

import { refuse } from "../errors.ts";
import type { TreeHandler } from "../json/parser.ts";
import type { Cutter, Line } from "../record.ts";
import { joined } from "./statements.ts";

const TOKEN =
  /(?<!\\)"(?:[^"\\]|\\.)*"|'[^']*'|(?<!\S)\/\/.*|#.*|\/\*|=>|[=!<>]=|:?=|:(?![\da-f:])|(?<=["']):|[{}[\](),;]|(?:[^\s"'{}[\](),;=:#]|:(?=[\da-f:/])|(?<=:):)+|\S/gi;
const SECTION = /^\s*\[\[?\s*([a-z_][\w. "-]*?)\s*\]\]?\s*(?:[#;].*)?$/i;
const HEREDOC = /<<[-~]?\s*["']?(\w+)["']?\s*$/;
/** Functions that give the elements of the lists in their arguments, and no others. */
const KEEPS_ELEMENTS =
  /^(?:toset|tolist|tomap|concat|distinct|sort|flatten|compact|setunion|jsonencode|frozenset|Set|freeze)$/;
const MAKES_LIST = /^(?:array|list|set|tuple|asList|of|@)?$/;
const DECLARES = /^(?:const|let|var|export|local|declare|readonly|-a|new)$/;
const CLOSERS: Record<string, string> = { "{": "}", "[": "]", "(": ")" };

interface Scope {
  readonly closer: string;
  /** A container is opened with its first item, which shows whether it has keys. */
  kind: "unopened" | "object" | "array" | "transparent";
  /** The key of the value that is being read. */
  key: string | undefined;
  /** The function or operator that the value passes through, so that it is not what it says. */
  computedBy: string | undefined;
}

export class FlowParser implements Cutter {
  readonly #handler: TreeHandler;
  readonly #isFile: boolean;
  readonly #scopes: Scope[] = [];
  /** The depths at which a keyed value among unkeyed ones was given an object of its own. */
  readonly #wrappers: number[] = [];
  #words: Line | undefined;
  #line = 0;
  /** What ends the comment or heredoc that is open. */
  #awaited: string | undefined;
  #hasSection = false;

  /** A file is an object without braces. Otherwise the text is one value in brackets. */
  constructor(handler: TreeHandler, isFile: boolean) {
    this.#handler = handler;
    this.#isFile = isFile;
    if (!isFile) return;
    this.#scopes.push({ closer: "", kind: "object", key: undefined, computedBy: undefined });
    handler.open(false);
  }

  /** Whether a bracket is open. */
  get isOpen(): boolean {
    return this.#scopes.length > (this.#isFile ? 1 : 0);
  }

  push({ text, number }: Line): void {
    this.#line = number;
    if (this.#awaited !== undefined && this.#awaited !== "*/") return this.#readHeredocLine(text);
    const isTop = this.#isFile && !this.isOpen && this.#scopes[0].key === undefined;
    if (isTop && /^\s*(?:;|```|---\s*$)/.test(text)) return;
    const section = isTop && text.length < 300 ? SECTION.exec(text)?.[1] : undefined;
    if (section !== undefined) return this.#openSection(section);
    const heredoc = text.includes("<<") ? HEREDOC.exec(text) : null;
    this.#readTokens(heredoc ? text.slice(0, heredoc.index) : text);
    if (heredoc && this.#awaited === undefined) {
      this.#open("[");
      this.#awaited = heredoc[1];
    } else if (this.#words || !/=\s*$/.test(text.slice(-20))) this.#endItem();
  }

  flush(): void {
    this.#endItem();
    if (this.isOpen) {
      refuse("damaged", `it is cut short: a "${this.#scopes.at(-1)!.closer}" is missing`);
    }
    if (this.#hasSection) this.#handler.close();
    if (this.#isFile) this.#handler.close();
  }

  #readTokens(text: string): void {
    for (let at = 0; at < text.length;) {
      if (this.#awaited === "*/") {
        if ((at = text.indexOf("*/", at) + 2) === 1) return;
        this.#awaited = undefined;
      }
      TOKEN.lastIndex = at;
      const token = TOKEN.exec(text)?.[0];
      if (token === undefined) return;
      at = TOKEN.lastIndex;
      this.#take(token);
    }
  }

  #take(token: string): void {
    const scope = this.#scopes.at(-1);
    if (token === "/*") this.#awaited = "*/";
    else if (token.startsWith("#") || token.startsWith("//")) return;
    else if (Object.hasOwn(CLOSERS, token) && (scope || !this.#words)) this.#open(token);
    else if (scope === undefined) {
      refuse("damaged", `on line ${this.#line}, text follows a closing bracket`);
    } else if (/^[}\])]$/.test(token)) this.#close(token);
    else if (token === "," || token === ";") this.#endItem(token === "," && !this.isOpen);
    else if (/^(?:=>?|:=?)$/.test(token) && this.#words && scope.key === undefined) {
      scope.key = this.#takeName();
    } else if (token === "=" && !this.#words) return;
    else if (!this.#words && scope.key === undefined && DECLARES.test(token)) return;
    else {
      if (/^(?:\?|for|if)$/.test(token)) scope.computedBy ??= token;
      const word = /^(["']).*\1$/s.test(token) ? token.slice(1, -1) : token;
      this.#words = this.#words
        ? joined(this.#words, ` ${word}`)
        : { text: word, number: this.#line };
    }
  }

  #takeName(): string {
    const name = this.#words!.text.replace(/^\$/, "").replaceAll(" ", ".");
    this.#words = undefined;
    return name;
  }

  #open(bracket: string): void {
    const scope = this.#scopes.at(-1);
    if (this.#scopes.length > 64) refuse("limit", "it nests more than 64 deep");
    const words = this.#words?.text ?? "";
    const callee = words.split(/[ .]/).at(-1)!;
    const isBlock = bracket === "{" && scope?.key === undefined && words !== "";
    const keepsElements = bracket === "(" && KEEPS_ELEMENTS.test(callee);
    const isLiteral = words === "" || words === "return" ||
      bracket === "(" && MAKES_LIST.test(callee);
    if (isBlock) scope!.key = this.#takeName();
    else if (/\d\.\d|::/.test(words)) this.#emitWords();
    this.#words = undefined;
    if (scope?.key === "type" && bracket === "(") scope.computedBy = "type";
    const computedBy = scope?.computedBy ??
      (isBlock || keepsElements || isLiteral ? undefined : callee);
    if (!keepsElements && scope) this.#startValue(true);
    const kind = keepsElements ? "transparent" : "unopened";
    this.#scopes.push({ closer: CLOSERS[bracket], kind, key: undefined, computedBy });
  }

  #close(bracket: string): void {
    if (bracket !== this.#scopes.at(-1)!.closer) {
      refuse("damaged", `on line ${this.#line}, "${bracket}" closes nothing`);
    }
    this.#endItem();
    const { kind } = this.#scopes.pop()!;
    if (kind === "transparent") return;
    if (kind === "unopened") this.#handler.open(bracket !== "}");
    this.#handler.close();
    if (this.#wrappers.at(-1) === this.#scopes.length) {
      this.#wrappers.pop();
      this.#handler.close();
    }
  }

  /** Tells the handler where the next value belongs. Gives whether it opened an object for it. */
  #startValue(isContainer: boolean): boolean {
    const scope = this.#scopes.findLast(({ kind }) => kind !== "transparent")!;
    const { key } = scope;
    if (scope.kind === "unopened") {
      scope.kind = key === undefined ? "array" : "object";
      this.#handler.open(key === undefined);
    }
    const needsWrapper = scope.kind === "array" && key !== undefined;
    if (needsWrapper) this.#handler.open(false);
    if (needsWrapper && isContainer) this.#wrappers.push(this.#scopes.length);
    if (needsWrapper || scope.kind === "object") this.#handler.key(key ?? "", this.#line);
    return needsWrapper;
  }

  #emitWords(): void {
    if (!this.#words) return;
    const { text, number } = this.#words;
    const { computedBy } = this.#scopes.at(-1)!;
    this.#words = undefined;
    // In Terraform's `type = object({ cidr = string })`, "string" is no value.
    if (computedBy === "type" && !/\d/.test(text)) return;
    const isWrapped = this.#startValue(false);
    // The wrapped value no longer starts with its address, so the ledger reports it.
    this.#handler.scalar(computedBy ? `${computedBy}(${text.replaceAll(" ", ",")})` : text, number);
    if (isWrapped) this.#handler.close();
  }

  /** After a comma outside brackets, as in `allow = a, b`, the key still holds. */
  #endItem(keepsKey = false): void {
    const scope = this.#scopes.at(-1);
    if (!scope) return;
    this.#emitWords();
    if (!keepsKey) scope.key = undefined;
    if (scope.closer === "" || scope.closer === "}") {
      scope.computedBy = this.#scopes.at(-2)?.computedBy;
    }
  }

  #openSection(name: string): void {
    if (this.#hasSection) this.#handler.close();
    this.#handler.key(name.replaceAll('"', ""), this.#line);
    this.#handler.open(false);
    this.#hasSection = true;
  }

  #readHeredocLine(text: string): void {
    const content = text.trim();
    if (content.replace(/[;,)]$/, "") === this.#awaited) {
      this.#awaited = undefined;
      this.#close("]");
    } else if (content !== "" && !content.startsWith("#")) {
      this.#words = { text: content, number: this.#line };
    }
    this.#endItem();
  }
}
