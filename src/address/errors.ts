import { IPGateError } from "../common/errors.ts";

/** Text that is no address, or an operation on addresses that has no answer. */
export class AddressError
  extends IPGateError<"syntax" | "incompatible" | "conversion" | "prefix" | "value" | "limit"> {
  /** The name of the error's class. */
  override name = "AddressError";
}
