// Finds ipgate's own tokens in a request, so that a mistyped admin URL hands none to the origin.

import { NAMED_TOKEN } from "../common/tokens.ts";

/** A shorter admin token could be an ordinary word, so it is looked for only in `Authorization`. */
const MIN_DISTINCTIVE_LENGTH = 16;

export class TokenFilter {
  readonly #adminToken: string;
  /** Finds each run of the admin token's length that stands between separators. */
  readonly #candidates: RegExp;

  constructor(adminToken: string) {
    this.#adminToken = adminToken;
    this.#candidates = new RegExp(`(?:^|[ =:"])(?=(.{${adminToken.length}})(?:$|[ ;&,:"]))`, "g");
  }

  isInHeader(name: string, value: string): boolean {
    if (!name.endsWith("authorization")) return this.isInText(value);
    const credentials = decodeBasic(value) ?? value;
    return NAMED_TOKEN.test(credentials) || this.#holdsAdminToken(credentials);
  }

  isInText(text: string): boolean {
    if (text.length < MIN_DISTINCTIVE_LENGTH) return false;
    return NAMED_TOKEN.test(text) ||
      this.#adminToken.length >= MIN_DISTINCTIVE_LENGTH && this.#holdsAdminToken(text);
  }

  /** Not `includes`, whose running time would tell a visitor how much of a guess was right. */
  #holdsAdminToken(text: string): boolean {
    const token = this.#adminToken;
    if (token === "" || text.length < token.length) return false;
    for (const [, candidate] of text.matchAll(this.#candidates)) {
      let difference = 0;
      for (let at = 0; at < token.length; at++) {
        difference |= candidate.charCodeAt(at) ^ token.charCodeAt(at);
      }
      if (difference === 0) return true;
    }
    return false;
  }
}

/** The `user:password` of Basic authentication. */
function decodeBasic(authorization: string): string | undefined {
  const encoded = /^basic +(\S+)$/i.exec(authorization)?.[1];
  try {
    return encoded && atob(encoded);
  } catch {
    return undefined;
  }
}
