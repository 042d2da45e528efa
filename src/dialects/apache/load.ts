// What Apache does as it reads its files: includes, variables, and sections such as <IfModule>. This
// pass also accounts for every directive that the later ones do not read.

import { quote } from "../../common/quote.ts";
import { and } from "../conditions/condition.ts";
import {
  descendants,
  type Directive,
  mentionsAddress,
  passOver,
  refuseWithoutRules,
  textsOf,
} from "../server/directive.ts";
import {
  missingInclude,
  type ServerTranslation,
  unknown,
  warnOfOtherCheck,
  warnOfProxy,
} from "../server/server_translation.ts";
import { refusalOf } from "./refusals.ts";
import { judgeSetup } from "./setup.ts";
import { parseApache } from "./syntax.ts";

/** Stands where text could not be read. Its argument is the message that says so. */
export const UNREAD = "<unread>";

const ACCESS = /^(allow|deny|order|require|satisfy|authmerging|<unread>)$/;
const TRANSLATED =
  /^(rewrite(engine|base|cond|rule|options)|redirect\w*|(script|wsgiscript)?alias(match)?|proxypass(match)?|(virtual)?documentroot|server(name|alias)|setenvif\w*|browsermatch\w*|directoryindex)$/;
const SECTION =
  /^((directory|files|location|proxy)(match)?|virtualhost|if|elseif|else|limit(except)?|require(all|any|none))$/;
/** What later passes can read even if it is not known whether Apache does. */
const TAKES_DOUBT =
  /^((directory|files|location|proxy|redirect|proxypass|(script|wsgiscript)?alias)\w*|if|elseif|else|rewrite(cond|rule)|setenvif\w*|browsermatch\w*)$/;
const OTHER_CHECK =
  /^(ssl(require|requiressl|verifyclient)|sec(rule|action)|dos\w+(count|list)|maxconnperip|allowmethods|traceenable|perl(access|authen|authz|headerparser)handler|luahook(access|auth)\w+|wsgiaccessscript|qs_\w+|proxyblock|limitrequest(body|fields))$/;
const STOCK_FILE = /(^|\/)(options-ssl-apache\.conf|ports\.conf|mods-enabled\/\*\.load)$/;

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
    OTHER_CHECK.test(directive.name.toLowerCase()) ||
    testsAddress(directive) ||
    refusalOf(directive) !== undefined
  );
}

function testsAddress(directive: Directive): boolean {
  const isCondition = /^(rewritecond|setenvif\w*|if|elseif)$/i.test(directive.name);
  // The other words of a `SetEnvIf` name variables, and those of a `Header` its value.
  const args = /^setenvif/i.test(directive.name)
    ? directive.args.slice(0, 1)
    : directive.args.filter(({ text }) => isCondition || /^expr=/i.test(text));
  return mentionsAddress({ ...directive, args });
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
      if (testsAddress(directive)) this.#translation.addressMentions.add(directive);
      return written.children
        ? this.#loadSection(directive, written, directives)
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
    if (name === "use") {
      return this.#unread(
        directive,
        "A macro may hold rules, and lift others. Put its text in place of this line",
      );
    }
    if (name === "define") this.#defined.set(first, second);
    else if (name === "undefine") this.#defined.delete(first);
    else if (name === "serverroot") this.#root = first;
    else if (closesListings(directive)) {
      const message =
        "This refuses to list folders that have no index file. Rules cannot see which do, so keep it on the origin";
      translation.warn(directive, "other-check", message);
    } else if (name === "remoteipheader") warnOfProxy(directive, translation);
    else if (OTHER_CHECK.test(name) && !/^(none|optional\w*|0|on|reset)$/i.test(first)) {
      warnOfOtherCheck(written, translation);
    } else if (!isRead(directive)) this.others.push(written);
    if (refusalOf(directive) !== undefined) translation.refusals.add(directive);
    return [directive];
  }

  #loadSection(
    directive: Directive,
    written: Directive,
    siblings: readonly Directive[],
  ): Directive[] {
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
    if (SECTION.test(directive.name)) {
      return [Object.assign(directive, { children: this.load(children) })];
    }
    if (directive.name === "macro") {
      if (bearsOnAccess(children)) warnOfOtherCheck(written, this.#translation);
      return [];
    }
    if (directive.name === "perl") {
      warnOfOtherCheck(written, this.#translation);
      return [];
    }
    const test = textsOf(directive).join("");
    const verdict = judgeSetup(
      directive.name,
      test.replace(/^!(?!=)/, ""),
      siblings,
      this.#defined,
    );
    const matters = bearsOnAccess(children);
    // A site for HTTPS is there whenever its port is.
    const isSecureSite = /^(mod_)?ssl/.test(test) &&
      children.some(({ name }) => /^virtualhost$/i.test(name));
    if (!verdict || (verdict.assumption && this.#translation.isPartial && !isSecureSite)) {
      const message =
        `Rules cannot see whether the condition of this ${quote(written.name)} holds. ` +
        "If it does on your server, remove the two tags, and else the whole section";
      if (matters) this.#translation.leaveOut(directive, message);
      return this.#undecided(directive, message);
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

  /** The content of a section that Apache may or may not read. */
  #undecided(section: Directive, message: string): Directive[] {
    const doubt = unknown(section, message);
    const defined = new Map(this.#defined);
    const content = this.load(section.children!);
    for (const name of new Set([...defined.keys(), ...this.#defined.keys()])) {
      const isSame = defined.has(name) && defined.get(name) === this.#defined.get(name);
      if (!isSame) this.#defined.delete(name);
    }
    const isOpaque = (child: Directive): boolean => isRead(child) && !TAKES_DOUBT.test(child.name);
    const opaque = content.filter(isOpaque);
    for (const child of descendants(opaque)) this.#translation.refusals.delete(child);
    return [
      ...opaque.length > 0 ? [unreadText(section, message)] : [],
      ...content.filter((child) => !isOpaque(child)).map((child) =>
        Object.assign(child, { isRead: and(doubt, child.isRead ?? true) })
      ),
    ];
  }

  #unread(directive: Directive, message: string): Directive[] {
    this.#translation.leaveOut(directive, message);
    return [unreadText(directive, message)];
  }
}

function unreadText(place: Directive, message: string): Directive {
  return { ...place, name: UNREAD, args: [{ ...place, text: message }], children: undefined };
}
