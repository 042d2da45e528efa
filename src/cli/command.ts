// What a command declares, and the arguments that it is given.

import { parseArgs } from "node:util";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import { tryParseTime } from "../common/time.ts";
import { usageError } from "./errors.ts";

export const EXIT = { success: 0, finding: 1, error: 2 } as const;
export type ExitCode = typeof EXIT[keyof typeof EXIT];

export interface Flag {
  readonly help: string;
  /** What the help calls its value. A flag without one is a switch. */
  readonly value?: string;
  readonly short?: string;
  readonly repeats?: boolean;
}

export type Flags = Readonly<Record<string, Flag>>;

export interface Command {
  /** One word, or two as in `list upload`. */
  readonly name: string;
  /** As in `RULES [LOG...]`, where brackets mark what is optional and dots what may repeat. */
  readonly operands: string;
  readonly summary: string;
  readonly details?: string;
  readonly flags: Flags;
  readonly examples: readonly string[];
  run(args: Arguments): Promise<ExitCode>;
}

export const COMMON_FLAGS: Flags = {
  json: { help: "Print JSON, for errors too" },
  help: { short: "h", help: "Show this help" },
};

export function findingIf(found: boolean): ExitCode {
  return found ? EXIT.finding : EXIT.success;
}

export class Arguments {
  readonly operands: string[] = [];
  readonly #command: Command;
  readonly #values = new Map<string, string[]>();

  constructor(command: Command, args: string[]) {
    this.#command = command;
    const flags = { ...command.flags, ...COMMON_FLAGS };
    const options = Object.fromEntries(
      Object.entries(flags).map(([name, { value, short }]) => {
        return [name, { type: value ? "string" : "boolean", ...short && { short } }] as const;
      }),
    );
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind === "positional") this.operands.push(token.value);
      if (token.kind !== "option") continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(flags, name)) {
        // The parser takes `-json` for four flags.
        const typed = args[token.index].split("=")[0];
        const names = Object.keys(flags).map((name) => `--${name}`);
        throw usageError(`Unknown option ${quote(typed)}${suggest(typed, names) || "."}`);
      }
      const flag = flags[name];
      if (!flag.value && value !== undefined) throw usageError(`${rawName} takes no value.`);
      if (flag.value && (!value || !inlineValue && value.startsWith("--"))) {
        throw usageError(`${rawName} needs a value, as in ${rawName} ${flag.value}.`);
      }
      if (flag.value && !flag.repeats && this.has(name)) {
        throw usageError(`${rawName} is given more than once.`);
      }
      this.#values.set(name, [...this.all(name), value ?? ""]);
    }
    if (!this.has("help")) this.#checkOperands();
  }

  #checkOperands(): void {
    const names = this.#command.operands.match(/\S+/g) ?? [];
    const missing = names.filter((name) => !name.startsWith("["))[this.operands.length];
    if (missing) {
      throw usageError(`${missing.replace("...", "")} is missing.`);
    }
    if (this.operands.length > names.length && !this.#command.operands.includes("...")) {
      throw usageError(`Unexpected argument ${quote(this.operands[names.length])}.`);
    }
  }

  get json(): boolean {
    return this.has("json");
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** True if it is given. Otherwise undefined, which a query leaves out. */
  switch(name: string): true | undefined {
    return this.has(name) || undefined;
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  text(name: string): string | undefined {
    return this.all(name)[0];
  }

  /** The value, which must match the pattern that `expected` describes. */
  matching(name: string, pattern: RegExp, expected: string): string | undefined {
    const text = this.text(name);
    if (text === undefined || pattern.test(text)) return text;
    throw usageError(`--${name} takes ${expected}, not ${quote(text)}.`);
  }

  integer(name: string): number | undefined {
    const text = this.matching(name, /^\d{1,10}$/, "a whole number");
    return text === undefined ? undefined : Number(text);
  }

  time(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const time = tryParseTime(text);
    if (time !== undefined) return time;
    throw usageError(`--${name} takes a time such as 2027-01-01T00:00:00Z, not ${quote(text)}.`);
  }

  oneOf<Value extends string>(name: string, values: readonly Value[]): Value | undefined {
    const text = this.text(name);
    const value = values.find((value) => value === text);
    if (text === undefined || value !== undefined) return value;
    const hint = suggest(text, values) || `. It takes ${values.join(", ")}.`;
    throw usageError(`--${name} cannot be ${quote(text)}${hint}`);
  }

  /** Refuses more than one of these flags. */
  atMostOne(...names: string[]): void {
    const given = names.filter((name) => this.has(name));
    if (given.length > 1) throw usageError(`Give either --${given[0]} or --${given[1]}.`);
  }
}
