// Finds the `allow` and `deny` rules that hold in each block. A block inherits those around it
// only if it has none of its own.

import { quote } from "../../common/quote.ts";
import { descendants, type Directive, passOver, refuseWithoutRules } from "../directive.ts";
import { printBlock, readServerBlock } from "../literals.ts";
import { MAX_SCOPES, type Step } from "../scopes.ts";
import { START, type Translation } from "../translation.ts";

/** The rules of a block. Blocks that inherit them share the object. */
export interface Access {
  readonly steps: readonly Step[];
  /** From `limit_except`: `steps` hold for `methods` alone, and `others` for the rest. */
  readonly except?: { readonly methods: readonly string[]; readonly others: readonly Step[] };
}

/** The whole text, a server or a location. */
export interface Block {
  readonly directive: Directive;
  readonly access: Access;
  /** The servers or locations in it. */
  readonly children: readonly Block[];
}

/** These hold tables or code, whose words are no directives. */
const DATA_BLOCK = /^(map|geo|types|split_clients|upstream|charset_map|\w+_by_lua_block)$/;
/** The files that come with nginx, and hold no access rules. */
const STOCK_FILE = /(^|\/)(mime\.types|fastcgi\.conf|(fastcgi|proxy|scgi|uwsgi)_params)$/;

export function readBlocks(directives: Directive[], translation: Translation): Block {
  const reader = new BlockReader(translation);
  const children = directives.flatMap((top) => top.name === "http" ? top.children ?? top : top);
  const root = reader.read({ name: "", args: [], children, ...START }, []);
  passOver(reader.others, ["allow", "deny", "include", "satisfy"], translation);
  if (directives.length > 0 && ![...descendants(directives)].some(isRule)) {
    refuseWithoutRules('"allow" or "deny"', translation);
  }
  return root;
}

function isRule({ name }: Directive): boolean {
  return name === "allow" || name === "deny";
}

class BlockReader {
  readonly others: Directive[] = [];
  readonly #translation: Translation;
  readonly #accessOf = new Map<readonly Step[], Access>();
  #blocks = 0;

  constructor(translation: Translation) {
    this.#translation = translation;
  }

  read(directive: Directive, inherited: readonly Step[]): Block {
    if (this.#blocks++ > MAX_SCOPES) {
      const message = `At most ${MAX_SCOPES} servers and locations can be translated`;
      this.#translation.stop(directive, "too-large", message);
    }
    const inside = directive.children!;
    const steps = this.#readSteps(inside) ?? inherited;
    if (!this.#accessOf.has(steps)) this.#accessOf.set(steps, { steps });
    let access = this.#accessOf.get(steps)!;
    const hasServers = directive.name === "" &&
      inside.some(({ name, children }) => name === "server" && children);
    const children: Block[] = [];
    for (const child of inside) {
      if (child.children && child.name === (hasServers ? "server" : "location")) {
        children.push(this.read(child, steps));
      } else if (child.children && child.name === "limit_except" && !access.except) {
        access = this.#readLimitExcept(child, access);
      } else if (!isRule(child)) {
        this.#checkOther(child);
      }
    }
    return { directive, access, children };
  }

  #readLimitExcept({ args, children }: Directive, access: Access): Access {
    for (const child of children!) if (!isRule(child)) this.#checkOther(child);
    const others = this.#readSteps(children!);
    if (!others) return access;
    const methods = args.map(({ text }) => text.toUpperCase());
    if (methods.includes("GET")) methods.push("HEAD");
    return { steps: access.steps, except: { methods: [...new Set(methods)], others } };
  }

  #readSteps(directives: readonly Directive[]): Step[] | undefined {
    const rules = directives.filter(isRule);
    // Even rules for UNIX sockets alone, which match no address, replace the inherited ones.
    return rules.length === 0 ? undefined : rules.flatMap((rule) => this.#readStep(rule) ?? []);
  }

  #readStep(directive: Directive): Step | undefined {
    const translation = this.#translation;
    const { name, args: [target, extra], children, comment } = directive;
    if (!target || extra || children) {
      const message = `"${name}" takes one address, CIDR block or "all", and then ";"`;
      translation.problem(extra ?? directive, "syntax", message);
      return undefined;
    }
    if (target.text === "unix:") return undefined;
    const block = target.text === "all" ||
      translation.attempt(target, () => readServerBlock(target.text, { netmask: false }));
    if (!block) return undefined;
    const whom = block === true ? "all" : printBlock(block, target, translation);
    return { action: name as Step["action"], whom, place: directive, comment };
  }

  #checkOther(directive: Directive, parent?: Directive): void {
    const obstacle = isRule(directive)
      ? `"${directive.name}" inside ${quote(parent!.name)} cannot become a rule about requests`
      : findObstacle(directive);
    if (obstacle) this.#translation.problem(directive, "untranslatable", obstacle);
    else if (directive.name === "set_real_ip_from") {
      const message = "Addresses come from a proxy here. Give the guard its trustedProxies";
      this.#translation.warn(directive, "proxy-address", message);
    } else if (!/^(include|satisfy)$/.test(directive.name)) this.others.push(directive);
    if (DATA_BLOCK.test(directive.name)) return;
    for (const child of directive.children ?? []) this.#checkOther(child, parent ?? directive);
  }
}

/** Why a directive that bears on access, or may, cannot be translated. */
function findObstacle({ name, args }: Directive): string | undefined {
  const value = args[0]?.text ?? "";
  if (name === "include" && !STOCK_FILE.test(value)) {
    return `The included ${quote(value)} may hold rules. Put its text here, or remove the line`;
  }
  if (name === "satisfy" && value !== "all") {
    return '"satisfy any" lets a password override the addresses, and rules cannot check one';
  }
  if (/^auth_(basic|request|jwt)$/.test(name) && value !== "off") {
    return `"${name}" checks credentials, which rules cannot. Keep it on the server, and remove it here`;
  }
  if (name === "internal" || (name === "return" && /^(401|403|444)$/.test(value))) {
    return `"${name}" refuses requests without "deny". Write "deny all;", or remove it here`;
  }
}
