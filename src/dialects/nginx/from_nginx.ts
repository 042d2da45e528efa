import type { Policy } from "../../policy/policy.ts";
import { readRuleText } from "../../policy/size_limits.ts";
import { optionsOf, type TranslationOptions } from "../options.ts";
import { descendants, type Directive, textsOf } from "../server/directive.ts";
import { scopeOf } from "../server/scopes.ts";
import { type IncludeReader, ServerTranslation } from "../server/server_translation.ts";
import { writeSites } from "../server/sites.ts";
import { START } from "../translation.ts";
import { Server } from "./server.ts";
import { inherit, unreadSteps } from "./settings.ts";
import { readSite } from "./sites.ts";
import { readHttpLevel } from "./survey.ts";
import { variableName, Variables } from "./variables.ts";

/**
 * Translates what an nginx configuration refuses: `deny`, `return` with an error and `internal`,
 * under the servers, locations and conditions that they stand in.
 *
 * @example
 * ```ts
 * const policy = fromNginx("location /admin { allow 192.0.2.0/24; deny all; }");
 * policy.decide({ ip: "203.0.113.9", path: "/admin" }).allowed; // false
 * ```
 * @throws {PolicyError} With each mistake and, without `partial`, each line that cannot be translated.
 */
export function fromNginx(
  input: string | Uint8Array,
  options?: Pick<TranslationOptions, "partial">,
): Policy {
  return translateNginx(input, optionsOf(options, "nginx"));
}

export function translateNginx(
  input: string | Uint8Array,
  { partial }: TranslationOptions,
  readIncluded?: IncludeReader,
): Policy {
  const translation = new ServerTranslation(partial, readIncluded);
  const http = readHttpLevel(readRuleText(input), translation);
  const all = [...descendants(http)];
  const variables = new Variables(
    http.filter(({ name, children }) => children && (name === "geo" || name === "map")),
    all.filter(({ name }) => name === "set").map((set) => variableName(textsOf(set)[0] ?? "")),
    translation,
  );
  const servers = http.filter(({ name, children }) => name === "server" && children);
  const outside = http.find(({ name }) => /^(location|if|return|rewrite|internal)$/.test(name));
  if (servers.length > 0 && outside) {
    translation.problem(outside, "syntax", `"${outside.name}" must be inside a "server"`);
  }
  // Text without a server is a part of one.
  const whole: Directive = { name: "server", args: [], children: http, ...START };
  const outer = servers.length > 0 ? inherit(undefined, http, translation) : undefined;
  // An include outside a location can add rewrites, locations, or a server that takes any host.
  const unread = unreadSteps([...http, ...servers.flatMap(({ children }) => children!)]);
  const sites = (outer ? servers : [whole]).map((block) => {
    if (outer) translation.countBlock(block);
    const { scopes } = new Server(block, outer, variables, translation);
    return { ...readSite(block), scopes: [...unread.map(scopeOf), ...scopes] };
  });
  return writeSites(sites, 'End the rules with "deny all;" to refuse all others', translation);
}
