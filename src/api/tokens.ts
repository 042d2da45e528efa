import type { Written } from "./changes.ts";

export const TOKEN_SCOPES = ["read", "bans", "write"] as const;

export type TokenScope = typeof TOKEN_SCOPES[number];

export interface Identity {
  readonly name: string;
  readonly scope: TokenScope | "admin";
}

export interface TokenRequest {
  readonly name: string;
  readonly scope: TokenScope;
}

export interface TokenView extends TokenRequest {
  readonly created: string;
}

export interface Tokens {
  readonly tokens: readonly TokenView[];
}

export interface TokenCreated extends TokenView, Written {
  /** Shown only in this answer. */
  readonly token: string;
}

export interface TokenRevoked extends Written {
  readonly revoked: string;
}
