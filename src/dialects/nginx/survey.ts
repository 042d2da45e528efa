// The first pass over the text: brings in included files, and accounts for every directive that the
// later passes do not read.

import { quote } from "../../common/quote.ts";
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
  warnOfOtherCheck,
  warnOfPassword,
  warnOfProxy,
} from "../server/server_translation.ts";
import { parseNginx } from "./syntax.ts";

/** The files that come with nginx, its Debian package and Certbot, and hold no access rules. */
const STOCK_FILE =
  /(^|\/)(mime\.types|fastcgi\.conf|(fastcgi|proxy|scgi|uwsgi)_params|snippets\/(fastcgi-php|snakeoil)\.conf|options-ssl-nginx\.conf|modules-enabled\/\*\.conf)$/;
/** These hold tables or code, whose words are no directives. */
const DATA_BLOCK = /^(map|geo|geoip2|types|split_clients|upstream|charset_map|\w+_by_lua_block)$/;
const TRANSLATED =
  /^(allow|deny|http|server|location|limit_except|if|return|rewrite|break|set|internal|satisfy|geo|map|include|error_page|index|try_files)$/;
const OTHER_CHECK =
  /^(limit_(req|conn)|ssl_(verify_client|reject_handshake)|modsecurity|js_(access|content)|perl|(server_rewrite|rewrite|access|content)_by_lua\w*|auth_delay|client_max_body_size|disable_symlinks|testcookie|SecRulesEnabled)$/;
/** Code that has a say in the access phase, so that it can admit a client under `satisfy any`. */
export const ACCESS_CODE = /^access_by_lua/;
/** Code that runs before it, and can send a request anywhere. */
const REWRITE_CODE = /^(server_)?rewrite_by_lua/;
export const PASSWORD = /^auth_(basic|request|jwt|pam|ldap|digest|gss)$/;

/** The directives of the `http` level. An include that remains is one that could not be read. */
export function readHttpLevel(text: string, translation: ServerTranslation): Directive[] {
  const directives = withIncludes(parseNginx(text, translation), translation);
  const others: Directive[] = [];
  survey(directives, undefined, others, translation);
  for (const test of testsOfAddress([...descendants(directives)])) {
    translation.addressMentions.add(test);
  }
  passOver(others, ["allow", "deny", "include", "satisfy", "return"], translation);
  const isKnown = ({ name }: Directive): boolean => TRANSLATED.test(name) || PASSWORD.test(name);
  if (directives.length > 0 && !descendants(directives).some(isKnown)) {
    refuseWithoutRules('"allow", "deny", "server" or "location"', translation);
  }
  // There is only one `http`, so an include beside it does not bear on requests.
  const hasHttp = directives.some(({ name, children }) => name === "http" && children);
  return directives.filter(({ name }) => !hasHttp || name !== "include")
    .flatMap((top) => top.name === "http" ? top.children ?? top : top);
}

export function isOn({ args }: Directive): boolean {
  return !/^(off|0)$/.test(args[0]?.text);
}

/** The conditions and tables that look at the address, or at a variable that is set from it. */
function testsOfAddress(all: readonly Directive[]): Directive[] {
  const copies = new Set(
    all.filter((line) => line.name === "set" && mentionsAddress(line)).map((set) =>
      textsOf(set)[0]
    ),
  );
  return all.filter((line) => {
    if (!/^(if|map|geo|split_clients)$/.test(line.name)) return false;
    // The last word of a table is the variable that it sets.
    const tested = { ...line, args: line.name === "if" ? line.args : line.args.slice(0, -1) };
    return mentionsAddress(tested) ||
      textsOf(tested).join().match(/\$\w+/g)?.some((name) => copies.has(name));
  });
}

/** Code stands as an include without a file, since it can do as much. */
export function whyUnread(include: Directive): string {
  return include.name === "include" && include.args.length > 0
    ? missingInclude(include)
    : "Lua code can refuse requests, and lift refusals. If this only refuses, keep it on the origin and translate a copy without it";
}

function withIncludes(directives: Directive[], translation: ServerTranslation): Directive[] {
  return directives.flatMap((directive): Directive | Directive[] => {
    const { name, children, args } = directive;
    if (translation.isPartial && REWRITE_CODE.test(name)) {
      translation.leaveOut(directive, whyUnread(directive));
      return { ...directive, name: "include", args: [], children: undefined };
    }
    if (children) return { ...directive, children: withIncludes(children, translation) };
    if (name !== "include") return directive;
    const pattern = args[0]?.text ?? "";
    const included = translation.include(
      directive,
      pattern,
      {},
      (text, file) => withIncludes(parseNginx(text, translation, file), translation),
    );
    if (included || STOCK_FILE.test(pattern)) return included ?? [];
    translation.leaveOut(directive, missingInclude(directive));
    return directive;
  });
}

/** `foreign` is the enclosing block, if it is one in which `allow` and `deny` are not read. */
function survey(
  directives: readonly Directive[],
  foreign: Directive | undefined,
  others: Directive[],
  translation: ServerTranslation,
): void {
  for (const directive of directives) {
    const { name, children } = directive;
    if (foreign && /^(allow|deny)$/.test(name)) {
      const cause = `"${name}" inside ${quote(foreign.name)} cannot become a rule about requests`;
      translation.leaveOut(directive, cause);
    } else if (foreign && foreign.name !== "if" && /^(return|internal)$/.test(name)) {
      warnOfOtherCheck(directive, translation);
    } else if (name === "set_real_ip_from") warnOfProxy(directive, translation);
    else if (PASSWORD.test(name)) {
      if (isOn(directive)) warnOfPassword(directive, translation);
    } else if (OTHER_CHECK.test(name) && isOn(directive)) warnOfOtherCheck(directive, translation);
    else if (!TRANSLATED.test(name)) others.push(directive);
    const isRefusal = name === "return" && Number(textsOf(directive)[0]) >= 400;
    if (isRefusal && (!foreign || foreign.name === "if")) translation.refusals.add(directive);
    if (!children || DATA_BLOCK.test(name)) continue;
    const holdsRules = /^(http|server|location|limit_except)$/.test(name);
    survey(children, foreign ?? (holdsRules ? undefined : directive), others, translation);
  }
}
