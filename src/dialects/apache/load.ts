// What Apache does as it reads its files: includes, variables, and sections such as <IfModule>. This
// pass also accounts for every directive that the later ones do not read.

import { quote } from "../../common/quote.ts";
import {
  descendants,
  type Directive,
  passOver,
  refuseWithoutRules,
  textsOf,
} from "../server/directive.ts";
import {
  missingInclude,
  type ServerTranslation,
  warnOfOtherCheck,
  warnOfProxy,
} from "../server/server_translation.ts";
import { refusalOf } from "./refusals.ts";
import { parseApache } from "./syntax.ts";

/** Stands where text could not be read. That text may grant access. */
export const UNREAD = "<unread>";

const ACCESS = /^(allow|deny|order|require|satisfy|authmerging|<unread>)$/;
const TRANSLATED =
  /^(rewrite(engine|base|cond|rule|options)|redirect\w*|(script|wsgiscript)?alias(match)?|proxypass(match)?|(virtual)?documentroot|server(name|alias)|setenvif\w*|browsermatch\w*|directoryindex)$/;
const SECTION =
  /^((directory|files|location|proxy)(match)?|virtualhost|if|elseif|else|limit(except)?|require(all|any|none))$/;
const OTHER_CHECK =
  /^(ssl(require|requiressl|verifyclient)|sec(rule|action)|dos\w+count|perl(access|authen|authz|headerparser)handler|luahook(access|auth)\w+|wsgiaccessscript|qs_\w+|proxyblock|limitrequest(body|fields))$/;
/** Modules that a server with such a configuration is sure to have. */
const USUAL_MODULE =
  /^(auth[nz]_\w+|auth_basic|access_compat|version|alias|rewrite|setenvif|dir|mime)$/;
const FORMER_MODULE = /^(access|auth|auth[nz]_default)$/;
const STOCK_FILE = /(^|\/)(options-ssl-apache\.conf|ports\.conf|mods-enabled\/\*\.load)$/;
/** What <IfVersion> is compared with: the latest 2.4. */
const VERSION = [2, 4, 999];

/** The directives that later passes read, with their names in lower case. */
export function loadApache(text: string, translation: ServerTranslation): Directive[] {
  const parsed = parseApache(text, translation);
  const loader = new Loader(translation);
  const directives = loader.load(parsed);
  passOver(loader.others, ["Allow", "Deny", "Order", "Require", "Satisfy", "Include"], translation);
  const isKnown = ({ name }: Directive): boolean => /^if(module|version|define)$/i.test(name);
  if (
    parsed.length > 0 && !parsed.some(isKnown) && !directives.some(isRead) &&
    !directives.some(closesListings)
  ) {
    refuseWithoutRules('"Require", "Allow" or "Deny"', translation);
  }
  return directives;
}

function isRead({ name, children }: Directive): boolean {
  return children ? SECTION.test(name) : ACCESS.test(name) || TRANSLATED.test(name);
}

function closesListings(directive: Directive): boolean {
  return directive.name === "options" &&
    textsOf(directive).some((word) => /^-indexes$/i.test(word));
}

function bearsOnAccess(directives: readonly Directive[]): boolean {
  return descendants(directives).some((directive) =>
    /^(allow|deny|require|satisfy|include\w*|use)$/i.test(directive.name) ||
    refusalOf(directive) !== undefined
  );
}

class Loader {
  readonly others: Directive[] = [];
  readonly #translation: ServerTranslation;
  readonly #defined = new Map<string, string | undefined>();
  #root: string | undefined;

  constructor(translation: ServerTranslation) {
    this.#translation = translation;
  }

  load(directives: readonly Directive[]): Directive[] {
    return directives.flatMap((written) => {
      const args = written.args.map((argument) => ({
        ...argument,
        text: argument.text.replace(
          /\$\{([^}:]+)\}/g,
          (whole, name) => this.#defined.get(name) ?? whole,
        ),
      }));
      const directive = { ...written, name: written.name.toLowerCase(), args };
      return written.children
        ? this.#loadSection(directive, written)
        : this.#loadLine(directive, written);
    });
  }

  #loadLine(directive: Directive, written: Directive): Directive[] {
    const translation = this.#translation;
    const { name } = directive;
    const [first = "", second] = textsOf(directive);
    if (name === "include" || name === "includeoptional") {
      const included = translation.include(
        directive,
        first,
        { root: this.#root, isOptional: name === "includeoptional" },
        (text, file) => this.load(parseApache(text, translation, file)),
      );
      return included ??
        (STOCK_FILE.test(first) ? [] : this.#unread(directive, missingInclude(directive)));
    }
    if (name === "use") return this.#unread(directive, "A macro may hold rules. Put its text here");
    if (name === "define") this.#defined.set(first, second);
    else if (name === "undefine") this.#defined.delete(first);
    else if (name === "serverroot") this.#root = first;
    else if (closesListings(directive)) {
      const message =
        "This refuses to list folders that have no index file. Rules cannot see which do, so keep it on the origin";
      translation.warn(directive, "other-check", message);
    } else if (name === "remoteipheader") warnOfProxy(directive, translation);
    else if (OTHER_CHECK.test(name) && !/^(none|optional\w*|0)$/i.test(first)) {
      warnOfOtherCheck(written, translation);
    } else if (!isRead(directive)) this.others.push(written);
    if (refusalOf(directive) !== undefined) translation.refusals.add(directive);
    return [directive];
  }

  #loadSection(directive: Directive, written: Directive): Directive[] {
    const children = directive.children!;
    if (/^(limit|require)/.test(directive.name) && SECTION.test(directive.name)) {
      // These sections limit only the access directives in them.
      const loaded = this.load(children);
      const isLimited = ({ name, children }: Directive): boolean =>
        Boolean(children) || ACCESS.test(name);
      return [
        { ...directive, children: loaded.filter(isLimited) },
        ...loaded.filter((child) => !isLimited(child)),
      ];
    }
    if (SECTION.test(directive.name)) return [{ ...directive, children: this.load(children) }];
    if (directive.name === "macro") return [];
    if (directive.name === "perl") {
      warnOfOtherCheck(written, this.#translation);
      return [];
    }
    const test = textsOf(directive).join("");
    const verdict = this.#judge(directive.name, test.replace(/^!(?!=)/, ""));
    const matters = bearsOnAccess(children);
    if (!verdict) {
      const cause = `The section ${quote(written.name)} has a condition that rules cannot see`;
      if (matters) {
        return this.#unread(directive, `${cause}. Move its rules out if they always hold`);
      }
      this.others.push(written);
      return [];
    }
    const holds = verdict.holds !== /^!(?!=)/.test(test);
    if (matters && verdict.assumption) {
      const message = `${verdict.assumption}, so this section ${holds ? "applies" : "is left out"}`;
      this.#translation.warn(directive, "assumed-setup", message);
    } else if (matters && !holds) {
      const message = "This section is left out, as Apache 2.4 with its usual modules does";
      this.#translation.warn(directive, "other-version", message);
    }
    return holds ? this.load(children) : [];
  }

  /** Whether the test of an <If…> section holds, if that can be told or fairly assumed. */
  #judge(section: string, test: string): { holds: boolean; assumption?: string } | undefined {
    if (section === "ifversion") {
      const holds = holdsForVersion(test);
      return holds === undefined ? undefined : { holds };
    }
    if (section === "ifdefine") {
      if (this.#defined.has(test)) return { holds: true };
      return { holds: false, assumption: `${quote(test)} is taken to be undefined` };
    }
    if (section !== "ifmodule") return undefined;
    const module = test.replace(/^mod_|\.c(pp)?$|_module$/g, "");
    if (USUAL_MODULE.test(module) || FORMER_MODULE.test(module)) {
      return { holds: USUAL_MODULE.test(module) };
    }
    // Whether a way to log in is on offer decides who gets in, and is no safe guess.
    if (module.startsWith("auth")) return undefined;
    return { holds: true, assumption: `The module ${quote(module)} is taken to be loaded` };
  }

  #unread(directive: Directive, message: string): Directive[] {
    this.#translation.leaveOut(directive, message);
    return [{
      ...directive,
      name: UNREAD,
      args: [{ ...directive, text: message }],
      children: undefined,
    }];
  }
}

function holdsForVersion(test: string): boolean | undefined {
  const [, operator, version] = /^([<>]=?|!=|={0,2})(\d+(?:\.\d+){0,2})$/.exec(test) ?? [];
  if (!version) return undefined;
  const parts = version.split(".").map(Number);
  const order = VERSION.map((part, at) => Math.sign(part - (parts[at] ?? 0))).find(Boolean) ?? 0;
  if (order === 0) return !/^([<>]|!=)$/.test(operator);
  return operator === "!=" || operator.startsWith(order < 0 ? "<" : ">");
}
