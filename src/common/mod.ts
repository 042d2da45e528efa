export { IPGateError } from "./errors.ts";
