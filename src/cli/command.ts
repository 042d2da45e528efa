// What a command declares, and the arguments that it is given.

import { parseArgs } from "node:util";
import { usageError } from "./errors.ts";
import { quoted } from "./views.ts";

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

/** A sentence that offers the name meant by a word with one slip in it, or by half a word. */
export function suggestion(typed: string, names: readonly string[]): string {
  const slips = (word: string): string[] => [
    word,
    ...Array.from(word, (_, at) => word.slice(0, at) + word.slice(at + 1)),
  ];
  const word = typed.slice(0, 40).toLowerCase();
  const typedSlips = new Set(slips(word));
  const meant = names.find((name) => slips(name).some((slip) => typedSlips.has(slip))) ??
    names.find((name) => /\w\w/.test(word) && (name.startsWith(word) || word.startsWith(name)));
  return meant === undefined ? "" : ` Did you mean "${meant}"?`;
}

/** Reads an ISO 8601 time with a zone, or a date as midnight UTC. Anything else gives NaN. */
export function parseTime(text: string): number {
  const date = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d))?$/.exec(text)
    ?.[1];
  // Date.parse would take 30 February for a day in March.
  return date && new Date(date).toJSON()?.startsWith(date)
    ? Date.parse(text.replace(" ", "T"))
    : NaN;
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
        throw usageError(`Unknown option ${quoted(typed)}.${suggestion(typed, names)}`);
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
    const missing = names[this.operands.length];
    if (missing && !missing.startsWith("[")) {
      throw usageError(`${missing.replace("...", "")} is missing.`);
    }
    if (this.operands.length > names.length && !this.#command.operands.includes("...")) {
      throw usageError(`Unexpected argument ${quoted(this.operands[names.length])}.`);
    }
  }

  get json(): boolean {
    return this.has("json");
  }

  has(name: string): boolean {
    return this.#values.has(name);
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
    throw usageError(`--${name} takes ${expected}, not ${quoted(text)}.`);
  }

  integer(name: string): number | undefined {
    const text = this.matching(name, /^\d{1,10}$/, "a whole number");
    return text === undefined ? undefined : Number(text);
  }

  time(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const time = parseTime(text);
    if (!Number.isNaN(time)) return time;
    throw usageError(`--${name} takes a time such as 2027-01-01T00:00:00Z, not ${quoted(text)}.`);
  }

  oneOf<Value extends string>(name: string, values: readonly Value[]): Value | undefined {
    const text = this.text(name);
    const value = values.find((value) => value === text);
    if (text === undefined || value !== undefined) return value;
    const hint = suggestion(text, values) || ` It takes ${values.join(", ")}.`;
    throw usageError(`--${name} cannot be ${quoted(text)}.${hint}`);
  }

  /** Refuses more than one of these flags. */
  atMostOne(...names: string[]): void {
    const given = names.filter((name) => this.has(name));
    if (given.length > 1) throw usageError(`Give either --${given[0]} or --${given[1]}.`);
  }
}
