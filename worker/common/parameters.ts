import { IPGateError, IPSet } from "../../mod.ts";
import { quote } from "../../src/common/quote.ts";
import { tryParseTime } from "../../src/common/time.ts";
import { AdminError } from "./errors.ts";
import { LIMITS } from "./limits.ts";

/** The query of an admin call. A name that the route does not take is an error, never ignored. */
export class Parameters<Name extends string> {
  readonly #query: URLSearchParams;

  constructor(url: string, names: readonly Name[]) {
    this.#query = new URL(url).searchParams;
    for (const name of this.#query.keys()) {
      if (names.includes(name as Name)) continue;
      const known = names.length > 0 ? names.join(", ") : "none";
      throw badRequest(`The parameter ${quote(name)} is unknown. This route takes ${known}.`);
    }
  }

  all(name: Name): string[] {
    return this.#query.getAll(name);
  }

  text(name: Name): string | undefined {
    const values = this.all(name);
    if (values.length > 1) throw badRequest(`The parameter ${name} is given more than once.`);
    return values[0];
  }

  flag(name: Name, fallback = false): boolean {
    const value = this.oneOf(name, ["", "true", "1", "false", "0"]);
    return value === undefined ? fallback : value !== "false" && value !== "0";
  }

  oneOf<Value extends string>(name: Name, values: readonly Value[]): Value | undefined {
    const value = this.text(name);
    if (value === undefined || values.includes(value as Value)) return value as Value | undefined;
    throw badRequest(`${name} is ${quote(value)}. Use ${values.filter(Boolean).join(", ")}.`);
  }

  /** An address, block or range. */
  addresses(name: Name): IPSet | undefined {
    const value = this.text(name)?.trim();
    try {
      return value === undefined ? undefined : IPSet.from([value]);
    } catch (error) {
      throw error instanceof IPGateError ? badRequest(`${name}: ${error.message}`) : error;
    }
  }

  integer(name: Name, max = Number.MAX_SAFE_INTEGER): number | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : parseInteger(name, value, max);
  }
}

export function badRequest(message: string): AdminError {
  return new AdminError("bad-request", message);
}

export function parseInteger(what: string, text: string, max = Number.MAX_SAFE_INTEGER): number {
  if (!/^\d+$/.test(text)) throw badRequest(`${what} is ${quote(text)}, not a whole number.`);
  if (Number(text) > max) throw badRequest(`${what} can be at most ${max}.`);
  return Number(text);
}

/** Reads a time that may come from a query, where an unescaped "+" arrives as a space. */
export function tryParseQueryTime(text: string): number | undefined {
  return tryParseTime(text.replace(/(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$/, "$1+$2"));
}

export function checkNote(note = ""): string {
  if (note.length <= LIMITS.noteLength) return note;
  throw badRequest(`A note can have ${LIMITS.noteLength} characters.`);
}

export function checkName(name: string, what: "list" | "token"): void {
  if (/^[a-z\d][\w.-]{0,63}$/i.test(name)) return;
  throw badRequest(
    `${quote(name)} is no name for a ${what}. Use up to 64 letters, digits, "_", "-" and ".".`,
  );
}
