/** The base of every error that ipgate throws for bad input. */
export class IPGateError<Code extends string = string> extends Error {
  /** The name of the error's class. */
  override name = "IPGateError";
  /** What went wrong. Unlike the message, it stays the same between releases. */
  readonly code: Code;

  /** Makes an error whose message names the cause and quotes the input. */
  constructor(code: Code, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
