export { AddressError, IPGateError } from "./errors.ts";
