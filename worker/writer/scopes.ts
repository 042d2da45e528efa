import type { Identity } from "../../src/api/mod.ts";
import { quote } from "../../src/common/quote.ts";
import { AdminError } from "../common/errors.ts";
import { ADMIN } from "../common/tokens.ts";
import type { Caller } from "./caller.ts";
import type { TokenTable } from "./tokens.ts";

const ABILITIES = {
  read: "can only read. A dry run needs the scope write too, as it may fetch feeds",
  bans: "can only read, add and lift bans",
  write: "cannot manage tokens. Only ADMIN_TOKEN can",
};

export function unauthorized(): AdminError {
  return new AdminError("unauthorized", "Send a valid token as Authorization: Bearer <token>.");
}

/**
 * Throws if the caller's token has been revoked. A call that has waited, for its body or for a feed,
 * asks again just before it saves.
 */
export function identify(tokens: TokenTable, { tokenHash }: Caller): Identity {
  const token = tokenHash === undefined ? ADMIN : tokens.identify(tokenHash);
  if (!token) throw unauthorized();
  return token;
}

/** Throws unless there is such a token and it may make the call. `path` starts with /_ipgate. */
export function authorize(token: Identity | undefined, method: string, path: string): Identity {
  if (!token) throw unauthorized();
  const { name, scope } = token;
  if (scope === "admin" || isInScope(scope, method, path.split("/")[2])) return token;
  const message = `The token ${quote(name)} has the scope ${scope}, which ${ABILITIES[scope]}.`;
  throw new AdminError("out-of-scope", message);
}

function isInScope(scope: keyof typeof ABILITIES, method: string, topic: string): boolean {
  if (topic === "tokens") return false;
  if (scope === "bans") return topic === "bans";
  return scope === "write" || method === "GET" || method === "HEAD" || topic === "translate";
}
