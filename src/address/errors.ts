const LONGEST_QUOTE = 80;

/** Quotes input for a message, shortened so that hostile text cannot flood a log. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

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

/** Text that is no address, or an operation on addresses that has no answer. */
export class AddressError
  extends IPGateError<"syntax" | "incompatible" | "conversion" | "prefix" | "value" | "limit"> {
  /** The name of the error's class. */
  override name = "AddressError";
}
