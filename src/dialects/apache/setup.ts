// The sections that test how the server is set up: <IfModule>, <IfVersion> and <IfDefine>.

import { quote } from "../../common/quote.ts";
import { type Directive, textsOf } from "../server/directive.ts";

/** Modules that a server with such a configuration is sure to have. */
const USUAL_MODULE =
  /^(auth[nz]_\w+|auth_basic|access_compat|version|alias|rewrite|setenvif|dir|mime)$/;
const FORMER_MODULE = /^(access|auth|auth[nz]_default)$/;
/** What <IfVersion> is compared with: the latest 2.4. */
const VERSION = [2, 4, 999];

/** Whether the test of an <If…> section holds, if that can be told or fairly assumed. */
export function judgeSetup(
  section: string,
  test: string,
  siblings: readonly Directive[],
  defined: ReadonlyMap<string, unknown>,
): { holds: boolean; assumption?: string } | undefined {
  if (section === "ifversion") {
    const holds = holdsForVersion(test);
    return holds === undefined ? undefined : { holds };
  }
  if (section === "ifdefine") {
    if (defined.has(test)) return { holds: true };
    return { holds: false, assumption: `${quote(test)} is taken to be undefined` };
  }
  if (section !== "ifmodule") return undefined;
  const module = test.replace(/^mod_|\.c(pp)?$|_module$/g, "");
  if (USUAL_MODULE.test(module) || FORMER_MODULE.test(module)) {
    return { holds: USUAL_MODULE.test(module) };
  }
  // Whether a way to log in is on offer decides who gets in, and is no safe guess.
  if (module.startsWith("auth") && !failsClosed(test, siblings)) return undefined;
  return { holds: true, assumption: `The module ${quote(module)} is taken to be loaded` };
}

/** Whether the section is one for a login module without which everyone is refused. */
function failsClosed(test: string, siblings: readonly Directive[]): boolean {
  return siblings.some((section) =>
    /^ifmodule$/i.test(section.name) && textsOf(section).join("") === `!${test}` &&
    section.children?.map((line) => [line.name, ...textsOf(line)].join(" ").toLowerCase())
        .join() === "require all denied"
  );
}

function holdsForVersion(test: string): boolean | undefined {
  const [, operator, version] = /^([<>]=?|!=|={0,2})(\d+(?:\.\d+){0,2})$/.exec(test) ?? [];
  if (!version) return undefined;
  const parts = version.split(".").map(Number);
  const order = VERSION.map((part, at) => Math.sign(part - (parts[at] ?? 0))).find(Boolean) ?? 0;
  if (order === 0) return !/^([<>]|!=)$/.test(operator);
  return operator === "!=" || operator.startsWith(order < 0 ? "<" : ">");
}
