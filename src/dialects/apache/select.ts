// Picks the directives that bear on access, and refuses those that rules cannot express.

import { quote } from "../../common/quote.ts";
import type { Directive } from "../directive.ts";
import type { Translation } from "../translation.ts";

export const ACCESS_NAMES = ["Allow", "Deny", "Order", "Require", "Satisfy", "Include"];

const RULE = /^(allow|deny|order|require)$/i;
const CONTAINER = /^require(all|any|none)$/i;
const SCOPE = /^(location|limit|limitexcept)$/i;
const ACCESS_MODULE = /^(!?)(?:mod_)?(authz_core|authz_host|access_compat|version)(\.c|_module)$/;

const BY_FILE = "matches files, and which URLs lead to them is not in this text";
const ADVICE: [sections: RegExp, cause: string][] = [
  [/^directory/i, `${BY_FILE}. Make it a <Location>, with "/" for the document root`],
  [/^files/i, `${BY_FILE}. Make it a <Location>, or write a rule like "deny all path */name"`],
  [/^virtualhost$/i, "is one site among others. Translate what it holds on its own"],
  [/^locationmatch$/i, 'has a regular expression. Make it a <Location>, or write a "path" rule'],
];

/** Gives the tree of access directives, and puts all the rest in `others`. */
export function selectAccess(
  directives: readonly Directive[],
  others: Directive[],
  translation: Translation,
): Directive[] {
  return directives.flatMap((directive): Directive | Directive[] => {
    const { name } = directive;
    if (!directive.children) {
      if (RULE.test(name)) return directive;
      const obstacle = findObstacle(directive);
      if (obstacle) translation.problem(directive, "untranslatable", obstacle);
      else if (!/^satisfy$/i.test(name)) others.push(directive);
      return [];
    }
    const holds = holdsInApache24(directive);
    if (holds === false) {
      const message = "This section is left out, as Apache 2.4 with its usual modules does";
      translation.warn(directive, "other-version", message);
      return [];
    }
    const children = selectAccess(directive.children, others, translation);
    if (holds) return children;
    if (CONTAINER.test(name)) return { ...directive, children };
    if (children.length === 0) return [];
    if (SCOPE.test(name)) return { ...directive, children };
    const cause = ADVICE.find(([sections]) => sections.test(name))?.[1] ??
      "has a condition that rules cannot see. Move its rules out if they always hold";
    translation.problem(directive, "untranslatable", `The section ${quote(name)} ${cause}`);
    return [];
  });
}

/** Files often hold the same rules twice, for 2.2 and for 2.4. Any other test is unknown. */
function holdsInApache24({ name, args }: Directive): boolean | undefined {
  const test = args.map(({ text }) => text).join("");
  if (/^ifversion$/i.test(name) && /^(<|>=)2\.[34]$/.test(test)) return test[0] === ">";
  const negation = /^ifmodule$/i.test(name) ? ACCESS_MODULE.exec(test)?.[1] : undefined;
  return negation === undefined ? undefined : negation === "";
}

/** Why a directive that bears on access, or may, cannot be translated. */
function findObstacle(directive: Directive): string | undefined {
  const name = directive.name.toLowerCase();
  const [first = "", , flags = ""] = directive.args.map(({ text }) => text.toLowerCase());
  if (name === "include" || name === "includeoptional" || name === "use") {
    return `${quote(directive.name)} may bring in rules. Put their text here, or remove the line`;
  }
  if (name === "satisfy" && first !== "all") {
    return '"Satisfy Any" lets a password override the addresses, and rules cannot check one';
  }
  if (name === "authmerging" && first !== "off") {
    return '"AuthMerging" is not translated. Repeat the inherited "Require" lines in this section';
  }
  if (name === "rewriterule" && /[[,](f|forbidden|r=403)[\],]/.test(flags)) {
    return 'This "RewriteRule" refuses requests. Write it with "Require", or remove it here';
  }
}
