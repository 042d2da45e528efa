import { IPGateError } from "../../mod.ts";

/** Something wrong or odd at a place in a file. */
export interface Problem {
  readonly message: string;
  readonly code?: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** The line itself. */
  readonly text?: string;
}

export class CommandError extends IPGateError {
  readonly problems: readonly Problem[];

  constructor(code: string, message: string, problems: readonly Problem[] = []) {
    super(code, message);
    this.problems = problems;
  }
}

export function usageError(message: string): CommandError {
  return new CommandError("usage", message);
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or directory",
  EISDIR: "it is a directory",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

/** The innermost cause of a failure in the file system or the network. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error.cause) return causeOf(error.cause);
  const code = String(Reflect.get(error, "code"));
  return SYSTEM_CAUSES[code] ?? (error.message || code);
}
