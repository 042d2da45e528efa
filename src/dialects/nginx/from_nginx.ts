import type { Place } from "../../policy/language/words.ts";
import type { Conditions } from "../../policy/model.ts";
import type { Policy } from "../../policy/policy.ts";
import { readRuleText } from "../../policy/size_limits.ts";
import { addSteps, arrangeScopes } from "../scopes.ts";
import { Translation } from "../translation.ts";
import { type Access, readBlocks } from "./blocks.ts";
import { isUniform, locationScopes } from "./locations.ts";
import { orderServers } from "./servers.ts";
import { parseNginx } from "./syntax.ts";

/**
 * Translates nginx's `allow` and `deny` directives, alone or in `http`, `server`, `location` and
 * `limit_except` blocks.
 *
 * @example
 * ```ts
 * const policy = fromNginx("location /admin { allow 192.0.2.0/24; deny all; }");
 * policy.decide({ ip: "203.0.113.9", path: "/admin" }).allowed; // false
 * ```
 * @throws {PolicyError} With each mistake, and each access directive that has no exact translation.
 */
export function fromNginx(input: string | Uint8Array): Policy {
  const translation = new Translation();
  const root = readBlocks(parseNginx(readRuleText(input), translation), translation);
  const byServer = root.children[0]?.directive.name === "server" && !isUniform(root, root.access);
  const sites = byServer ? orderServers(root.children, translation) : [{ server: root }];
  for (const { server, hosts } of sites) {
    const locations = locationScopes(server, translation);
    const { scopes, rest } = arrangeScopes(locations, server.access, translation);
    for (const { access, paths, place } of scopes) {
      addAccess(access, { paths, hosts }, place, translation);
    }
    addAccess(rest, { hosts }, server.directive, translation);
  }
  return translation.finish("allow", 'End the rules with "deny all;" to refuse all others');
}

function addAccess(
  { steps, except }: Access,
  conditions: Conditions,
  place: Place,
  translation: Translation,
): void {
  const methods = except?.methods.map((method) => [method]);
  addSteps({ steps, otherwise: "allow" }, { ...conditions, methods }, place, translation);
  if (except) {
    addSteps({ steps: except.others, otherwise: "allow" }, conditions, place, translation);
  }
}
