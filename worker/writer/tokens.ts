import type { Identity } from "../../src/api/mod.ts";
import { quote } from "../../src/common/quote.ts";
import { AdminError } from "../common/errors.ts";
import { LIMITS } from "../common/limits.ts";
import type { Token } from "./records.ts";
import type { Database } from "./store/database.ts";

/** The named tokens, in the order in which they were made. */
export class TokenTable {
  readonly #db: Database;
  readonly #onChange: () => void;

  constructor(db: Database, onChange: () => void) {
    this.#db = db;
    this.#onChange = onChange;
  }

  get all(): Token[] {
    return this.#db.get<Token[]>("tokens") ?? [];
  }

  identify(hash: string): Identity | undefined {
    const token = this.all.find((token) => token.hash === hash);
    return token && { name: token.name, scope: token.scope };
  }

  /** Names that differ only in case count as one, since history would show them alike. */
  has(name: string): boolean {
    return this.all.some((token) => token.name.toLowerCase() === name.toLowerCase());
  }

  add(token: Token): void {
    const { all } = this;
    if (this.has(token.name)) {
      throw new AdminError("conflict", `There is a token named ${token.name}. Revoke it first.`);
    }
    if (all.length >= LIMITS.tokens) {
      throw new AdminError("too-large", `There can be ${LIMITS.tokens} tokens. Revoke one first.`);
    }
    this.#save([...all, token]);
  }

  revoke(name: string): void {
    const { all } = this;
    const kept = all.filter((token) => token.name !== name);
    if (kept.length === all.length) {
      throw new AdminError("not-found", `There is no token named ${quote(name)}.`);
    }
    this.#save(kept);
  }

  #save(tokens: Token[]): void {
    this.#db.transaction(() => {
      this.#db.set("tokens", tokens);
      this.#onChange();
    });
  }
}
