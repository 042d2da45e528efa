import { IPGateError } from "../common/errors.ts";

/**
 * Entries too many for a set (`limit`), or stored bytes that are cut short or altered (`damaged`)
 * or in a format that this release does not know (`version`).
 */
export class SetError extends IPGateError<"limit" | "damaged" | "version"> {
  /** The name of the error's class. */
  override name = "SetError";
}
